# Five turbines on a ridge, with a mast at its foot and three months of LiDAR on its top.
# The mast and the references are the demo's, and real (see its DATA-LICENSE.txt).
# The hill and the LiDAR are SYNTHETIC: make_inputs.py made them.
# Run `longwind demo` in the repository's folder first.
name: hill
target:
  path: ../../demo/mast.csv
  latitude: 53.30
  longitude: -6.21
  timezone: UTC
  cleaning_log: ../../demo/cleaning_log.csv
instruments:
  - {name: lidar, path: synthetic_lidar.csv, latitude: 53.30539, longitude: -6.18750}
terrain:
  path: synthetic_hill.asc   # in metres from the mast; a real map has a crs
  roughness_m: 0.03
  unit: m
references:
  - {name: merra-ne, path: ../../demo/merra2_ne.csv, timezone: UTC}
  - {name: merra-sw, path: ../../demo/merra2_sw.csv, timezone: UTC}
farm:
  turbine: v112-3450
  hub_height_m: 100
  layout: layout.csv
  losses:
    restart_ms: 22
    iced_loss_pct: 50
    grid_limit_mw: 15
    rules:
      - {name: bats, night: true, months: [6, 7, 8, 9], speed_ms: [0, 6], temperature_c: [10, 50]}
alternatives:
  - {name: larger rotor, turbine: v126-3450}
  - {name: taller, hub_height_m: 120}
