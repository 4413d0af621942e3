description: One table to analyse. The keys are the flags of `survivorpolicy analyze`.
type: object
additionalProperties: false
required: [file, treatment, survival, outcome]
properties:
  file: {description: "A CSV, TSV, xlsx, Parquet or Stata file.", type: string}
  treatment: {description: The treatment column., type: string}
  survival: {description: The survival column., type: string}
  outcome: {description: The outcome column., type: string}
  covariates: {description: Columns measured before treatment., type: array, items: {type: string}}
  categorical: {description: Covariates whose numbers are codes., type: array, items: {type: string}}
  treated: {description: The level or cut-off that marks treatment., type: [string, number, boolean]}
  survived: {description: The level or cut-off that marks survival., type: [string, number, boolean]}
  success: {description: The level or cut-off of a good outcome., type: [string, number, boolean]}
  missing_outcome:
    description: How a survivor without an outcome counts.
    enum: [error, failure, success, died]
  id: {description: A column to copy into the assignments., type: string}
  benchmark: {description: "A probability, a column, or observed.", type: [string, number]}
  policies: {description: Policies to compare., type: array, items: {type: [string, number]}}
  confidence:
    description: Confidence with which the survival constraint must hold.
    type: [number, "null"]
    minimum: 0.5
    exclusiveMaximum: 1
  cost: {description: Cost of treatment in units of the outcome., type: number, minimum: 0}
  harmed:
    description: Share of control survivors who would die under treatment.
    type: number
    minimum: 0
    exclusiveMaximum: 1
  assign: {description: A second file of new units to assign., type: string}
  synthetic: {description: Label the results as from generated data., type: boolean}
  learner: {description: The nuisance learner., enum: [logistic, gam, pygam, boosting]}
  propensity: {description: A known probability of treatment or its column., type: [string, number]}
  clip:
    description: Propensities are kept this far from 0 and 1.
    type: number
    minimum: 0
    exclusiveMaximum: 0.5
  folds: {description: Folds for cross-fitting., type: integer, minimum: 2}
  repeats: {description: How often cross-fitting is repeated., type: integer, minimum: 1}
  seed: {description: Seeds the folds in place of the workflow's seed., type: integer, minimum: 0}
  sheet: {description: The workbook's sheet., type: string}
  encoding: {description: The file's code page., type: string}
  decimal: {description: The decimal mark., enum: [".", ","]}
  missing: {description: More codes for missing., type: array, items: {type: [string, number]}}
