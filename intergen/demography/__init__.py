"""The classical tools: age groups, life tables, Lexis shapes, ranks and censuses."""
