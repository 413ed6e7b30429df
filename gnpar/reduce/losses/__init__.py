"""Networks with hardly any costs, where what an arc costs is what it loses."""
