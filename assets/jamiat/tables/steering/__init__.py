"""What a demographer says of the projection: edited assumptions, control totals and special populations."""
