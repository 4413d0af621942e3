# Every rule at a small size, in under a minute. Its numbers are far too noisy to report.
simulation:
  replicates: 10
  batch_size: 10
  sample_sizes: [500, 1000]
  sweep:
    steps: 10
  validation_size: 2000
  truth_size: 16384

mimic:
  synthetic:
    stays: 600
