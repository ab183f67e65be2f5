"""Laws of sums and compounds: by Fourier inversion, or as Markov chains."""
