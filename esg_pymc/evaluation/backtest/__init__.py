"""Out-of-sample tests of forecasts (Bégin 2021, section 6; Şahin and Levitan, section 9)."""
