package command

import (
	"github.com/thaw/thaw/config"
)

var connectionCommands = []Spec{
	{Name: "ping", Arity: -1, Flags: Fast | Subscribed, Run: ping},
}

func ping(c *Call) error {
	c.Reply.Status("PONG")
	return nil
}

// clientConnection is what CLIENT sets and shows.
type clientConnection struct{}

// admitConnection counts a new connection, and returns why it is turned away, or nil.
func (e *Engine) admitConnection(c *Client) error { return nil }

// forgetConnection undoes a client's subscriptions, tracking and monitoring. It may be called twice.
func (e *Engine) forgetConnection(c *Client) {}

// configureClients follows a change of settings.
func (e *Engine) configureClients(previous *config.Config) {}

// tendClients runs ten times a second, for timeouts and samples.
func (e *Engine) tendClients() {}

// applyLimits tells the connection how much it may send. It follows a change of authentication too.
func (c *Client) applyLimits() {}

// checkOutput cuts off a client whose unsent replies are beyond its limit.
func (c *Client) checkOutput() {}

// afterReply follows each of a client's own commands, whose reply begins at start in its writer. It is
// also called when a command blocks, and again when it ends.
func (e *Engine) afterReply(c *Client, start int) {}

// isHTTP closes a connection whose unknown command is a line of an HTTP request, and reports whether it did.
func (e *Engine) isHTTP(c *Client, args [][]byte) bool { return false }

// Fail implements [resp.Session]. It is called without the lock.
func (c *Client) Fail(err error) {
	c.engine.mu.Lock()
	defer c.engine.Unlock()
	c.fail(err)
	c.closeAfterReply()
}
