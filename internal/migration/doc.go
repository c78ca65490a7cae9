// Package migration is the client side of MIGRATE: it sends keys to another server with RESTORE.
package migration
