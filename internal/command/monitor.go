package command

import (
	"errors"
	"fmt"
	"slices"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/quoting"
)

// errMonitorUsesKeys is worded as in Redis, where a monitor is a kind of replica.
const errMonitorUsesKeys replyError = "ERR Replica can't interact with the keyspace"

func monitor(c *Call) error {
	if !c.CanBlock() {
		return errors.New("MONITOR isn't allowed for DENY BLOCKING client")
	}
	if client := c.Client; !client.connection.monitor {
		client.connection.monitor = true
		c.Engine.pubsub.monitors = append(c.Engine.pubsub.monitors, client)
		c.Reply.OK()
	}
	return nil
}

func (e *Engine) stopMonitoring(c *Client) {
	if c.connection.monitor {
		c.connection.monitor = false
		e.pubsub.monitors = slices.DeleteFunc(e.pubsub.monitors, func(m *Client) bool { return m == c })
	}
}

// isScript reports whether the client is the one through which scripts run commands.
func (c *Client) isScript() bool { return c.conn == nil && !c.replays }

// showMonitors sends a command to the clients that have run MONITOR. That happens by itself after
// the command, unless it is flagged SkipMonitor: a script calls this first, to come before its own commands.
func (c *Call) showMonitors() {
	e, client := c.Engine, c.Client
	if len(e.pubsub.monitors) == 0 {
		return
	}
	origin := client.address()
	if client.isScript() {
		origin = "lua"
	} else if path := client.socketPath(); path != "" {
		origin = "unix:" + path
	}
	now := e.clock.now()
	line := fmt.Appendf(nil, "+%d.%06d [%d %s]", now.Unix(), now.Nanosecond()/1000, client.db.Number(), origin)
	for _, arg := range c.withoutSecrets() {
		line = quoting.AppendQuoted(append(line, ' '), arg)
	}
	line = append(line, "\r\n"...)
	for _, m := range e.pubsub.monitors {
		m.pushWriter().Raw(line)
	}
}

// withoutSecrets returns the arguments with user names, passwords and rules blanked out.
func (c *Call) withoutSecrets() [][]byte {
	allTheRest := func([]byte) int { return len(c.Args) }
	switch c.spec.Name {
	case "auth":
		return redact(c.Args, 1, allTheRest)
	case "acl|setuser", "acl|getuser", "acl|deluser":
		return redact(c.Args, 2, allTheRest)
	case "acl|dryrun":
		return redact(c.Args, 4, allTheRest)
	case "hello":
		return redact(c.Args, 2, secretsAfter(map[string]int{"auth": 2}))
	case "migrate":
		return redact(c.Args, 7, secretsAfter(map[string]int{"auth": 1, "auth2": 2}))
	case "config|set":
		return redact(c.Args, 3, func(name []byte) int {
			if setting, _ := config.Lookup(string(name)); setting.Secret {
				return 1
			}
			return 0
		})
	}
	return c.Args
}

func secretsAfter(counts map[string]int) func([]byte) int {
	return func(word []byte) int { return counts[string(appendLower(nil, word))] }
}

// redact blanks out arguments from first on. secrets says how many follow a word.
func redact(args [][]byte, first int, secrets func(word []byte) int) [][]byte {
	shown, blank, left := slices.Clone(args), []byte("(redacted)"), 0
	for i := first; i < len(args); i++ {
		if left = max(left, secrets(args[i-1])); left > 0 {
			shown[i] = blank
			left--
		}
	}
	return shown
}
