package command

import (
	"fmt"
	"net"
	"time"
)

// clientKind is a class of clients, as CLIENT LIST and the output limits tell them apart.
type clientKind uint8

const (
	normalClient clientKind = iota
	subscriberClient
	replicaClient
	primaryClient
)

var clientKinds = map[string]clientKind{
	"normal": normalClient, "pubsub": subscriberClient, "replica": replicaClient, "slave": replicaClient, "master": primaryClient,
}

func parseClientKind(arg []byte) (clientKind, error) {
	kind, known := clientKinds[string(appendLower(nil, arg))]
	if !known {
		return 0, errorf("ERR Unknown client type '%s'", arg)
	}
	return kind, nil
}

// A link is a connection whose socket belongs to replication.
type link struct {
	kind          clientKind
	remote, local net.Addr
	pending       func() int64 // the bytes that wait to be sent; may be nil
	close         func()       // is called once, with the lock, and must not block
}

// becomeLink lists a client as a replica or as the primary, until it is released.
func (c *Client) becomeLink(l link) {
	c.engine.stopPushes(c)
	c.connection.link = &l
	c.engine.clients[c.id] = c
}

func (c *Client) kind() clientKind {
	switch {
	case c.connection.link != nil:
		return c.connection.link.kind
	case c.pubsub.count > 0:
		return subscriberClient
	}
	return normalClient
}

// ends returns the two ends of the client's connection, which are nil if it has none.
func (c *Client) ends() (remote, local net.Addr) {
	switch {
	case c.connection.link != nil:
		return c.connection.link.remote, c.connection.link.local
	case c.conn != nil:
		return c.conn.RemoteAddr(), c.conn.LocalAddr()
	}
	return nil, nil
}

// socketPath returns the Unix socket that the client came through, or "".
func (c *Client) socketPath() string {
	if _, local := c.ends(); local != nil && local.Network() == "unix" {
		return local.String()
	}
	return ""
}

// address returns where the client connects from.
func (c *Client) address() string {
	remote, _ := c.ends()
	return c.showAddress(remote)
}

func (c *Client) localAddress() string {
	_, local := c.ends()
	return c.showAddress(local)
}

func (c *Client) showAddress(end net.Addr) string {
	switch path := c.socketPath(); {
	case path != "":
		return path + ":0"
	case end == nil:
		return ""
	}
	return end.String()
}

// secondsSince returns the whole seconds since a time on the engine's monotonic clock.
func (e *Engine) secondsSince(t time.Duration) int64 {
	return int64((e.clock.elapsed - t) / time.Second)
}

// describe returns the client's line in CLIENT LIST.
func (c *Client) describe() string {
	e, state := c.engine, &c.connection
	fd, received, sent := -1, int64(0), int64(0)
	if c.conn != nil {
		fd = c.conn.FD()
		received, sent = c.conn.Traffic()
	}
	queued, queuedBytes := -1, int64(0)
	if t := c.transaction; t != nil {
		queued, queuedBytes = len(t.queue), t.size
	}
	command, events := "NULL", "r"
	if c.lastSpec != nil {
		command = c.lastSpec.Name
	}
	if c.unsentBytes() > 0 {
		events = "rw"
	}
	argBytes := 0
	for _, arg := range c.call.Args {
		argBytes += len(arg)
	}
	topics := &e.pubsub.topics
	// There is no fixed reply buffer, nor a list behind it, so qbuf-free, rbs, rbp and oll are 0.
	return fmt.Sprintf("id=%d addr=%s laddr=%s fd=%d name=%s age=%d idle=%d flags=%s db=%d sub=%d psub=%d ssub=%d multi=%d watch=%d "+
		"qbuf=%d qbuf-free=0 argv-mem=%d multi-mem=%d rbs=0 rbp=0 obl=%d oll=0 omem=%d tot-mem=%d events=%s cmd=%s user=%s redir=%d "+
		"resp=%d lib-name=%s lib-ver=%s io-thread=0 tot-net-in=%d tot-net-out=%d tot-cmds=%d",
		c.id, c.address(), c.localAddress(), fd, state.name, e.secondsSince(c.created), e.secondsSince(c.active), c.flagLetters(), c.db.Number(),
		topics[plainChannels].Count(c), topics[patterns].Count(c), topics[shardChannels].Count(c), queued, len(c.watching.keys),
		max(c.unreadBytes(), int64(len(c.call.raw))), argBytes, queuedBytes, c.out.Len(), c.unsentBytes(), c.memoryUsed(), events, command, c.userName(), c.redirection(),
		c.out.Protocol(), state.libName, state.libVersion, received, sent, state.commands)
}

func (c *Client) flagLetters() []byte {
	var letters []byte
	mark := func(letter byte, applies bool) {
		if applies {
			letters = append(letters, letter)
		}
	}
	kind, tracker := c.kind(), c.pubsub.tracker
	mark('O', c.connection.monitor)
	mark('S', kind == replicaClient)
	mark('M', kind == primaryClient)
	mark('P', kind == subscriberClient)
	mark('x', c.transaction != nil)
	mark('b', c.wait != nil || c.postponed)
	mark('t', tracker != nil)
	mark('R', tracker != nil && tracker.broken)
	mark('B', tracker != nil && tracker.broadcast)
	mark('d', c.watching.changed)
	mark('c', c.closing)
	mark('U', c.socketPath() != "")
	mark('e', c.connection.usage.exempt)
	mark('T', c.noTouch)
	mark('N', len(letters) == 0)
	return letters
}
