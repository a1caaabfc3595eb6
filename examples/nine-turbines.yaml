# The nine GE 1.5XLE turbines of Zhang et al. (2014), with that paper's wake model, placed in the demo's wind.
# The spacing is not from the paper. Run `longwind demo` in the repository's root folder first.
name: nine-turbines
target:
  path: ../demo/mast.csv
  latitude: 53.30
  longitude: -6.21
  timezone: UTC
  cleaning_log: ../demo/cleaning_log.csv
references:
  - {name: merra-ne, path: ../demo/merra2_ne.csv, timezone: UTC}
  - {name: merra-sw, path: ../demo/merra2_sw.csv, timezone: UTC}
method: variance_ratio
farm:
  turbine: ge-1.5xle-cubic
  hub_height_m: 80
  layout: {rows: 3, columns: 3, row_spacing_d: 8, column_spacing_d: 5, facing_deg: 240}
  wake_model: frandsen
