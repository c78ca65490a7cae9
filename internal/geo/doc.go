// Package geo maps positions on Earth to sorted-set scores and back, measures
// distances, and finds the score ranges that a search has to read.
//
// Dumps and replicas share these scores with Redis, so the arithmetic is
// arranged to round as Redis's does. Products are converted to float64 where a
// fused multiply-add would otherwise change the last bit.
package geo
