// Package digest hashes values by their content, so that two can be compared without holding both.
package digest
