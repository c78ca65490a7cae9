package command

import (
	"errors"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/version"
)

const (
	// anyTime is for commands that need no data, and so run while it is loading or stale.
	anyTime = Loading | Stale
	// greeting is for those that a connection may always send.
	greeting = NoScript | anyTime | Fast | NoAuth | AllowBusy
)

var connectionCommands = []Spec{
	{Name: "ping", Arity: -1, Flags: Fast | Subscribed, Run: ping},
	{Name: "echo", Arity: 2, Flags: anyTime | Fast, Run: echo},
	{Name: "hello", Arity: -1, Flags: greeting, Run: hello},
	{Name: "quit", Arity: -1, Flags: greeting | Immediate | Subscribed, Run: quit},
	{Name: "reset", Arity: 1, Flags: greeting | Immediate | Subscribed, Run: resetConnection},
	{Name: "client", Arity: -2, Subcommands: clientSubcommands},
	{Name: "command", Arity: -1, Flags: anyTime, Run: commandInfo, Subcommands: commandSubcommands},
}

// clientConnection is what CLIENT sets and shows.
type clientConnection struct {
	name, libName, libVersion string
	link                      *link // nil unless it is a replica or the primary

	modes replyModes
	held  resp.Writer // pushes that wait for the end of the client's own command

	monitor    bool
	commands   int64
	waited     bool          // its command has blocked, and has yet to end
	timeBefore time.Duration // what that command took before it blocked

	usage clientUsage
}

func ping(c *Call) error {
	var message []byte
	if len(c.Args) > 1 {
		message = c.Args[1]
	}
	switch {
	case len(c.Args) > 2:
		return errArity("ping")
	case c.Client.inSubscribedMode():
		c.Reply.Array(2)
		c.Reply.BulkString("pong")
		c.Reply.Bulk(message)
	case len(c.Args) == 2:
		c.Reply.Bulk(message)
	default:
		c.Reply.Status("PONG")
	}
	return nil
}

func echo(c *Call) error {
	c.Reply.Bulk(c.Args[1])
	return nil
}

func hello(c *Call) error {
	protocol := int64(c.Reply.Protocol())
	if len(c.Args) > 1 {
		var err error
		if protocol, err = parseInt(c.Args[1]); err != nil {
			return errors.New("Protocol version is not an integer or out of range")
		}
		if protocol != 2 && protocol != 3 {
			return replyError("NOPROTO unsupported protocol version")
		}
	}
	client := c.Client
	name := client.connection.name
	var login [][]byte
	for rest := c.Args[min(2, len(c.Args)):]; len(rest) > 0; {
		switch {
		case is(rest[0], "auth") && len(rest) > 2:
			login, rest = rest[1:3], rest[3:]
		case is(rest[0], "setname") && len(rest) > 1:
			if err := checkLabel("Client names", rest[1]); err != nil {
				return err
			}
			name, rest = string(rest[1]), rest[2:]
		default:
			return errorf("ERR Syntax error in HELLO option '%s'", clip(rest[0], len(rest[0])))
		}
	}
	if login != nil {
		if err := c.Engine.authenticate(client, login[0], login[1]); err != nil {
			return err
		}
	}
	if client.needsAuth() {
		return replyError("NOAUTH HELLO must be called with the client already authenticated, otherwise the " +
			"HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time")
	}
	client.connection.name = name
	c.Reply.SetProtocol(int(protocol))

	role := "master"
	if c.Engine.isReplica() {
		role = "replica"
	}
	writeRecord(c.Reply, "server", "redis", "version", version.Redis, "proto", protocol, "id", client.id,
		"mode", "standalone", "role", role, "modules", []string{})
	return nil
}

func quit(c *Call) error {
	c.Reply.OK()
	c.Client.closeAfterReply()
	return nil
}

func resetConnection(c *Call) error {
	client := c.Client
	if client.conn == nil || client.connection.link != nil {
		return errors.New("can only reset normal client connections")
	}
	c.Engine.stopPushes(client)
	client.discardTransaction()
	c.Select(c.Engine.store.DB(0))
	client.connection.name, client.noTouch, client.connection.usage.exempt = "", false, false
	client.connection.modes &^= repliesOff | skipNextReply
	client.resetAccess()
	client.applyLimits()
	c.Reply.SetProtocol(2)
	c.Reply.Status("RESET")
	return nil
}

// stopPushes ends a client's subscriptions, tracking and monitoring.
func (e *Engine) stopPushes(c *Client) {
	e.unsubscribeAll(c)
	e.stopTracking(c)
	e.stopMonitoring(c)
}

// forgetConnection undoes all that the engine keeps for a connection. It may be called twice.
func (e *Engine) forgetConnection(c *Client) {
	e.stopPushes(c)
	e.countUsage(c, 0)
	if l := c.connection.link; l != nil {
		c.connection.link = nil
		l.close()
	}
}

// isHTTP closes a connection whose unknown command is a line of an HTTP request, and reports whether it did.
// A web page can make a browser send one to a local port, with commands in its body.
func (e *Engine) isHTTP(c *Client, args [][]byte) bool {
	if !is(args[0], "post") && !is(args[0], "host:") {
		return false
	}
	if now := e.clock.elapsed; now >= e.stats.nextHTTPWarning {
		e.stats.nextHTTPWarning = now + time.Minute
		e.log.Warn().Str("client", c.address()).Str("line", strings.ToUpper(string(args[0]))).
			Msg("Closed a connection that sent an HTTP request, which may be a cross-protocol attack")
	}
	c.closeAfterReply()
	return true
}
