"""A stock as arrays by age, its equilibrium, and operating models of it."""
