"""One history that agrees with first estimates of the rates and with several censuses."""
