"""From the keys and tables of a stock's biology and gears to arrays by age."""
