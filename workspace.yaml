# JAMIAT_DATASET and JAMIAT_OUT choose the dataset and the output folder: by default Iran and ./build.
load_from:
  - python_module:
      module_name: jamiat_pipelines.definitions
      location_name: jamiat
