"""Working with any generated module: loading it and plotting it."""
