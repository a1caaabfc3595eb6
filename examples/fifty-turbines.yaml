# The 250 MW offshore farm of Mifsud et al. (2019), placed in the demo's wind. The rows face north-west and are
# 8 rotor diameters apart, with 5 diameters between turbines. The split into 5 rows of 10 is not from the paper.
# Run `longwind demo` in the repository's root folder first.
name: fifty-turbines
target:
  path: ../demo/mast.csv
  latitude: 53.30
  longitude: -6.21
  timezone: UTC
  cleaning_log: ../demo/cleaning_log.csv
references:
  - {name: merra-ne, path: ../demo/merra2_ne.csv, timezone: UTC}
  - {name: merra-sw, path: ../demo/merra2_sw.csv, timezone: UTC}
method: linear
direction: components
restore_spread: true
farm:
  turbine: repower-5m-cubic
  hub_height_m: 100
  layout: {rows: 5, columns: 10, row_spacing_d: 8, column_spacing_d: 5, facing_deg: 315}
  wake_model: jensen
  wake_decay: 0.04
