"""The papers' methods, and the networks that score HMM states. Their Cython files make up one module, `native`."""
