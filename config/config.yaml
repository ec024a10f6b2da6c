# The examples. `stocktake init DIR --example NAME` starts a project from any one of them.
# config/README.md describes every key, and resources/README.md credits the data.
seed: 1

assessments:
  hake:
    title: Namibian hake
    data:
      series:
        path: resources/hake_namibia.csv
        source: Polacheck, Hilborn and Punt (1993)
    units: {catch: "1,000 t", index: t/hour, effort: "1,000 hours"}
    models:
      base: {method: observation_error, curve: schaefer}
      fox: {method: observation_error, curve: fox}
      equilibrium: {method: equilibrium}

  albacore:
    title: South Atlantic albacore
    data:
      series:
        path: resources/albacore_south_atlantic.csv
        source: Polacheck, Hilborn and Punt (1993)
    units: {catch: "1,000 t", index: kg/100 hooks, effort: 100 million hooks}
    models:
      base: {method: observation_error, curve: schaefer}

  rock_lobster:
    title: New Zealand rock lobster
    data:
      series:
        path: resources/rock_lobster_nz.csv
        source: Polacheck, Hilborn and Punt (1993)
    units: {catch: t}
    models:
      base: {method: observation_error, curve: fox}
      equilibrium: {method: equilibrium, curve: fox}

  yellowfin:
    title: Eastern Pacific yellowfin tuna
    data:
      series:
        path: resources/yellowfin_eastern_pacific.csv
        source: Schaefer (1957)
    units: {catch: "1,000 lb", effort: standard days}
    models:
      base: {method: observation_error, curve: schaefer}
      process: {method: process_error}

  java_trawl:
    # Nine years cannot identify a stock. The dynamic fits fail, and the report says why.
    title: Java trawl fishery
    data:
      series:
        path: resources/trawl_java.csv
        source: Dwiponggo (1979)
    units: {catch: "1,000 t", effort: standard vessels}
    models:
      base: {method: observation_error, curve: schaefer}
      process: {method: process_error}
      equilibrium: {method: equilibrium}

  reef:
    # The workflow simulates this logbook, so the report can set the estimates beside the truth.
    title: Simulated reef fishery
    data:
      logbook:
        simulate: {seed: 1}
    units: {catch: t}
    models:
      main: {method: two_stage, period: month, growth: filter}
      yearly: {method: observation_error}

  countries:
    title: Simulated panel of 22 countries
    simulated: true
    data:
      panel:
        path: resources/panel_simulated.csv
        source: Simulated, in the shape of table 1 of Oishi, Yagi, Ariji and Sakai
    units: {catch: "1,000 t"}
    models:
      model_ii: {method: panel, catchability: by_country}
      model_i: {method: panel, catchability: common}
