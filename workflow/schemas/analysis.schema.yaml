description: The estimation on the MIMIC-III cohort, with the keys of a dataset that apply to it.
type: object
additionalProperties: false
properties:
  learner: {$ref: "dataset.schema.yaml#/properties/learner"}
  folds: {$ref: "dataset.schema.yaml#/properties/folds"}
  repeats: {$ref: "dataset.schema.yaml#/properties/repeats"}
  seed: {$ref: "dataset.schema.yaml#/properties/seed"}
  clip: {$ref: "dataset.schema.yaml#/properties/clip"}
  benchmark: {$ref: "dataset.schema.yaml#/properties/benchmark"}
  confidence: {$ref: "dataset.schema.yaml#/properties/confidence"}
  cost: {$ref: "dataset.schema.yaml#/properties/cost"}
  harmed: {$ref: "dataset.schema.yaml#/properties/harmed"}
