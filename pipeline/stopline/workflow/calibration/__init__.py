"""Make calibrations, and look into them."""
