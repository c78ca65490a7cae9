// Package slot maps keys to the hash slots of Redis Cluster.
package slot
