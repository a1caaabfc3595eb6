# Longwind's demo site. Copy this folder and change the paths to assess your own.
# Paths are relative to this file, and may be globs or folders.
# The data is real (see DATA-LICENSE.txt), but the mast's position is not published:
# the coordinates below are nominal, and the farm is an example.
name: demo

target:
  path: mast.csv
  latitude: 53.30
  longitude: -6.21
  timezone: UTC            # needed only where the file does not say
  cleaning_log: cleaning_log.csv
  # Channels are detected from their names; `longwind inspect mast.csv` shows how. To choose, list them:
  # channels:
  #   - {column: Spd80mN, quantity: speed, height_m: 80}
  #   - {column: Dir78mS, quantity: direction, height_m: 78}

references:                # the four MERRA-2 nodes around the mast, 2000 to 2017
  - {name: merra-ne, path: merra2_ne.csv, timezone: UTC}
  - {name: merra-nw, path: merra2_nw.csv, timezone: UTC}
  - {name: merra-se, path: merra2_se.csv, timezone: UTC}
  - {name: merra-sw, path: merra2_sw.csv, timezone: UTC}
  # - {name: era5, service: open_meteo}    # a service is fetched for the target's position

method: auto               # or a name such as variance_ratio; `longwind study` compares them
sectors: 12

farm:                      # optional: without it, the wind climate alone
  turbine: ge-2.5xl        # a name from `longwind turbines`, or a curve's file
  hub_height_m: 80
  layout: {rows: 3, columns: 3, row_spacing_d: 8, column_spacing_d: 5, facing_deg: 240}
  wake_model: auto         # or jensen, frandsen, gaussian, turbopark
  losses:                  # these are the defaults
    availability_pct: 3.0
    electrical_pct: 2.0
    performance_pct: 1.5
    environmental_pct: 1.0
    curtailment_pct: 0.0
