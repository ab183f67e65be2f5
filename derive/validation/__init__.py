"""`fecund check`: a model's definition, formulas, generated code and a simulation, held against each other."""
