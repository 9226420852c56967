"""The statistics behind the estimators: likelihoods, priors, samplers and fits."""
