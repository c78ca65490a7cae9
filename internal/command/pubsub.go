package command

import "github.com/thaw/thaw/config"

var pubSubCommands = []Spec{}

type pubSubState struct{}

type clientPubSub struct{}

// inSubscribedMode reports whether the client speaks RESP2 and has subscriptions.
func (c *Client) inSubscribedMode() bool { return false }

// notify publishes a keyspace event. It must not use the store, which may be calling it.
func (e *Engine) notify(db int, key []byte, class config.Events, event string) {}

// invalidate tells the clients that have cached a key. It must not use the store.
func (e *Engine) invalidate(key []byte) {}

// invalidateAll tells the clients that cache keys that all are gone.
func (e *Engine) invalidateAll() {}
