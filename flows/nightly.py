"""Assess every site of a portfolio."""

import gc
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from prefect import flow
from prefect.artifacts import create_markdown_artifact

from flows.assess import assess
from flows.portfolio import find_sites
from longwind.errors import LongwindError, PassingFault
from longwind.report.page import Table
from longwind.site import load_site
from tasks.artifacts import markdown_table
from tasks.step import as_task, say, task_of

Row = dict[str, Any]


class PortfolioFailure(LongwindError):
    """Some sites failed. The others were assessed all the same."""

    def __init__(self, rows: list[Row]) -> None:
        self.rows = rows
        failed = [row for row in rows if row["state"] == "failed"]
        super().__init__(
            "\n".join(
                [
                    f"{len(failed)} of {len(rows)} sites failed.",
                    *(f"{row['site_file']}: {row['error']}" for row in failed),
                ]
            )
        )

    def __reduce__(self) -> tuple[type, tuple[list[Row]]]:
        return PortfolioFailure, (self.rows,)


def portfolio_table(rows: list[Row]) -> Table:
    figures = {"long_term_mean_ms": "Wind (m/s)|.2f", "p50_mwh": "P50 (MWh)|,.0f", "p90_mwh": "P90 (MWh)|,.0f"}
    flat = [
        row | (row.get("wind") or {}) | (row.get("energy") or {}) | {"count": len(row.get("warnings", []))}
        for row in rows
    ]
    return Table.of(flat, site="Site", state="State", **figures, count="Warnings|d")


def _failed(name: str, site_file: str, error: BaseException | str) -> Row:
    words = str(error) if isinstance(error, LongwindError | str) else f"{type(error).__name__}: {error}"
    return {"site": name, "site_file": site_file, "state": "failed", "error": words}


def assess_site(site_file: str, store: str | None) -> Row:
    try:
        summary = assess(site_file, store)
    except PassingFault as fault:  # its own task has had every retry
        raise LongwindError(str(fault)) from None
    if summary["published"]:  # collecting takes longer than all the rest of an unchanged site
        gc.collect()
    kept = {key: summary[key] for key in ("site", "version", "path", "published", "warnings", "wind")}
    energy = summary["energy"] and {
        key: value for key, value in summary["energy"].items() if not isinstance(value, list)
    }
    return kept | {
        "energy": energy,
        "site_file": site_file,
        "state": "published" if summary["published"] else "unchanged",
    }


@flow(name="nightly", flow_run_name="nightly portfolio", persist_result=False)
def nightly(sites: list[str], store: str | None = None, dask: str | None = None) -> dict[str, Any]:
    """Assess every site. One that fails does not stop the others, but the run then ends as failed.

    Args:
        sites: Site files, or folders that are searched for them at every run.
        store: One folder or URL for all the sites. By default, store/ beside each site file.
        dask: The address of a Dask scheduler to spread the sites over, or "local" to start one here.
    """
    rows: dict[str, Row] = {}
    owners: dict[tuple[str, str], str] = {}
    files = find_sites(sites)
    for site_file in files:
        name = Path(site_file).parent.name
        with suppress(LongwindError):  # its own run will say what is wrong
            name = load_site(site_file).name
        if (owner := owners.setdefault((store or str(Path(site_file).parent), name), site_file)) != site_file:
            rows[site_file] = _failed(
                name, site_file, f"{owner} has the same name and store. Give each site its own name."
            )
    work = [
        {"label": f"site {name}", "site_file": site_file, "store": store} for (_, name), site_file in owners.items()
    ]
    for ((_, name), site_file), outcome in zip(
        owners.items(), _on_dask(work, dask) if dask else _here(work), strict=True
    ):
        rows[site_file] = _failed(name, site_file, outcome) if isinstance(outcome, BaseException) else outcome
        say(f"{name}: {rows[site_file]['state']}")
    ordered = [rows[site_file] for site_file in files]
    errors = Table.of([row for row in ordered if "error" in row], site="Failed site", error="Why")
    tables = [markdown_table(table) for table in (portfolio_table(ordered), errors) if table.rows]
    create_markdown_artifact("\n\n".join(["# Portfolio", *tables]), "portfolio", "Every site of this run")
    if errors.rows:
        raise PortfolioFailure(ordered)
    return {"sites": ordered}


def _here(work: list[Row]) -> Iterator[Row | BaseException]:
    """One site after another, so that memory does not grow with the portfolio."""
    for job in work:
        try:
            yield as_task(assess_site, job["label"])(job["site_file"], job["store"])
        except Exception as error:
            yield error


def _on_dask(work: list[Row], address: str) -> Iterator[Row | BaseException]:
    try:
        from prefect_dask import DaskTaskRunner
    except ImportError:
        raise LongwindError("Dask needs its extra. Install with: pip install '.[dask]'") from None
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with DaskTaskRunner(cluster_kwargs=local) if address == "local" else DaskTaskRunner(address=address) as runner:
        for future in [runner.submit(task_of(assess_site), job) for job in work]:
            try:
                yield future.result()
            except Exception as error:
                yield error
