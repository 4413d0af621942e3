"""The paper's simulation study, and the studies of the extensions."""
