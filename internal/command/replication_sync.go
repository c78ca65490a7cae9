package command

import (
	"bytes"
	"errors"
	"fmt"
	"net"

	"github.com/thaw/thaw/internal/replication"
)

// syncRequest returns what the client has said about itself as a replica.
func (c *Client) syncRequest() *replication.Request {
	if c.repl.request == nil {
		c.repl.request = new(replication.Request)
	}
	return c.repl.request
}

func replconf(c *Call) error {
	if len(c.Args)%2 == 0 {
		return errSyntax
	}
	for args := c.Args[1:]; len(args) > 0; args = args[2:] {
		if is(args[0], "ack") || is(args[0], "getack") {
			return nil // these mean something only on a link, and are never answered
		}
		if err := setSyncOption(c.Client.syncRequest(), args[0], args[1]); err != nil {
			return err
		}
	}
	c.Reply.OK()
	return nil
}

// setSyncOption refuses what it does not know: a replica carries on after an error, but not after a false OK.
func setSyncOption(r *replication.Request, option, value []byte) error {
	const longestName = 255
	switch {
	case is(option, "listening-port"):
		port, err := parseInt(value)
		if err != nil {
			return err
		}
		r.Port = int(port)
	case is(option, "ip-address"):
		if len(value) > longestName {
			return fmt.Errorf("REPLCONF ip-address provided by replica instance is too long: %d bytes", len(value))
		}
		if !isHostName(value) {
			return errors.New("REPLCONF ip-address provided by replica instance is not an address")
		}
		r.IP = string(value)
	case is(option, "capa"):
		r.AddCapability(string(clip(value, longestName)))
	case is(option, "version"):
		r.ValkeyVersion = string(clip(value, longestName))
	case is(option, "rdb-only"):
		only, err := parseIntIn(value, 0, 1, nil)
		if err != nil {
			return err
		}
		r.SnapshotOnly = only == 1
	case is(option, "rdb-filter-only"):
		functions := false
		for part := range bytes.FieldsSeq(value) {
			if functions = is(part, "functions"); !functions {
				return fmt.Errorf("Unsupported rdb-filter-only option: %s", clip(part, longestName))
			}
		}
		r.NoKeys, r.NoFunctions = true, !functions
	default:
		return fmt.Errorf("Unrecognized REPLCONF option: %s", clip(option, longestName))
	}
	return nil
}

func psync(c *Call) error {
	request := *c.Client.syncRequest()
	var err error
	if request.Next, err = parseInt(c.Args[2]); err != nil {
		return err
	}
	request.ID, request.Failover = string(c.Args[1]), len(c.Args) > 3 && is(c.Args[3], "failover")
	return c.becomeReplica(request)
}

func legacySync(c *Call) error {
	request := *c.Client.syncRequest()
	request.Legacy = true
	return c.becomeReplica(request)
}

// becomeReplica hands the connection to the node. The client blocks until then, so that nothing
// else that it has sent runs as a command.
func (c *Call) becomeReplica(request replication.Request) error {
	e, client := c.Engine, c.Client
	if !c.CanBlock() {
		return errReplayed
	}
	if err := e.repl.node.Accept(request); err != nil {
		return replyError(err.Error())
	}
	client.conn.Hijack(func(conn net.Conn) { e.serveReplica(client, conn, request) })
	return c.Block(Wait{Firm: true})
}

// serveReplica is called without the lock, and returns when the link has ended.
func (e *Engine) serveReplica(c *Client, conn net.Conn, request replication.Request) {
	defer conn.Close()
	defer e.locked(c.release)
	killed := false
	e.locked(func() {
		if killed = c.wait == nil; !killed {
			e.unblock(c, func(*Call) error { return nil })
			c.becomeLink(e.linkOver(conn, replicaClient))
		}
	})
	if killed {
		return
	}
	if request.IP == "" {
		request.IP = "?" // as Redis shows a peer on a Unix socket
		if address, ok := conn.RemoteAddr().(*net.TCPAddr); ok {
			request.IP = address.IP.String()
		}
	}
	e.repl.node.Serve(conn, request)
}
