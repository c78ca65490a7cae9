// Package pubsub owns the tables of who wants to hear about what: subscribers
// to channels and patterns, and the clients that may have cached a key. It
// sends nothing itself, and leaves locking to its caller.
package pubsub
