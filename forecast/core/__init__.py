"""What every layer shares: enums, arrays, rates, errors and diagnostics."""
