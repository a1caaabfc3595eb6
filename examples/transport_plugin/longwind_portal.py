"""A made-up logger maker's web portal, as `portal://host/STATION`. It lists a station's files as JSON."""

import httpx

from longwind.sources.transports import RemoteFile, Transport


class Portal(Transport):
    keys = ("certificate",)
    shows_uploads = False  # it lists a file only once that is complete

    def connect(self) -> None:
        self.client = httpx.Client(
            base_url=self.address.root.replace("portal://", "https://"),
            headers={"Authorization": f"Bearer {self.credentials.password}"},
            verify=self.tls_context(),
        )

    def files(self) -> list[RemoteFile]:
        listing = self._get(f"{self.address.path}/files.json").json()
        return [RemoteFile(f"{self.address.path}/{each['name']}", version=each["revision"]) for each in listing]

    def fetch(self, file: RemoteFile) -> bytes:
        return self._get(file.name).content

    def close(self) -> None:
        self.client.close()

    def _get(self, path: str) -> httpx.Response:
        reply = self.client.get(path)
        if reply.status_code == 401:
            raise PermissionError("the token is not valid")
        return reply.raise_for_status()
