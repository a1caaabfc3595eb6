name: kept
target: {path: mast.csv, latitude: 53.3, longitude: -6.2, elevation_m: 50, timezone: UTC, cleaning_log: log.csv}
instruments:
  - {name: lidar, path: lidar.csv, latitude: 53.303, longitude: -6.195, timezone: UTC, cleaning_log: lidar_log.csv}
terrain: {path: hill.asc}
references:
  - {name: near, path: near.csv, timezone: UTC}
method: variance_ratio
sectors: 4
study: {methods: [linear, variance_ratio], sectors: [1, 4]}
farm: {turbine: curve.csv, hub_height_m: 80, wake_model: jensen, layout: layout.csv}
