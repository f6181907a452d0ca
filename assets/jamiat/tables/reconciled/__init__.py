"""Every source on the target boundaries. Counts add, rates are weighted, and no person is lost or made."""
