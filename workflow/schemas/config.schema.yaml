$schema: https://json-schema.org/draft/2020-12/schema
description: The workflow's settings. The defaults are in config/config.yaml.
type: object
additionalProperties: false
required: [seed, simulation, extensions, mimic, datasets]
properties:
  seed:
    description: Seeds every random draw, unless an analysis has a seed of its own.
    type: integer
    minimum: 0
  simulation:
    type: object
    additionalProperties: false
    properties:
      replicates:
        description: Data sets drawn at each sample size.
        type: integer
        minimum: 2
      batch_size:
        description: Replicates in one job. Results do not depend on it.
        type: integer
        minimum: 1
      sample_sizes:
        description: Units in each data set.
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: integer, minimum: 20}
      learners:
        description: Nuisance learners, all fitted to the same data.
        type: array
        minItems: 1
        uniqueItems: true
        items: {enum: [logistic, gam, joint, pygam, boosting]}
      folds:
        description: Folds for cross-fitting.
        type: integer
        minimum: 2
      policies:
        description: Constant policies of Figure 1 and Table 1, and the benchmarks of Figure 2.
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: number, minimum: 0, maximum: 1}
      sweep:
        description: Figure 3's benchmarks, from 0 to 1.
        type: object
        additionalProperties: false
        properties:
          n: {description: One of the sample sizes., type: integer}
          steps: {description: Equal steps from 0 to 1., type: integer, minimum: 1}
      validation_size:
        description: Units on which a learned policy is scored.
        type: integer
        minimum: 100
      truth_size:
        description: Quasi-random units behind the population values.
        type: integer
        minimum: 1000
  extensions:
    description: The studies beyond the paper. Their size and learners are the simulation's.
    type: object
    additionalProperties: false
    properties:
      confidence:
        description: Confidence of the survival guarantee.
        type: number
        minimum: 0.5
        exclusiveMaximum: 1
      benchmarks:
        description: Constant benchmarks of the guarantee study.
        type: array
        minItems: 1
        uniqueItems: true
        items: {type: number, minimum: 0, maximum: 1}
      harmed:
        description: Share of control survivors whom treatment kills in the sensitivity study.
        type: number
        exclusiveMinimum: 0
        maximum: 0.9
      trial_learners:
        description: Learners of the study of scores, gaps and clusters. Default [joint].
        type: array
        minItems: 1
        uniqueItems: true
        items: {enum: [logistic, gam, joint, pygam, boosting]}
      null_benchmark:
        description: Constant benchmark of the study without a treatment effect.
        type: number
        minimum: 0
        maximum: 1
  mimic:
    $ref: mimic.schema.yaml
  datasets:
    description: Your own tables, by the name of their folder under results/datasets.
    type: object
    propertyNames: {type: string, pattern: "^[A-Za-z0-9][A-Za-z0-9_-]*$"}
    additionalProperties:
      $ref: survivorpolicy.settings#/dataset
