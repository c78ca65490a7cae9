// Package metrics owns the instruments by which a server is watched: the slow
// log, latency spikes and histograms, rates, the process's use of the machine,
// and the HTTP endpoint for Prometheus, readiness and profiles. It knows no
// command, and apart from the endpoint it leaves locking to its caller.
package metrics
