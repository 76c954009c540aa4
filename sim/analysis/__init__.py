"""What the tabs show: theorems, regimes, phase space, fading, ergodicity and convergence."""
