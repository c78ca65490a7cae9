package command

import "github.com/thaw/thaw/internal/resp"

// replyModes are the reasons why something must be done after a client's command. Most clients have none.
type replyModes uint8

const (
	repliesOff    replyModes = 1 << iota
	skipNextReply            // the running command is CLIENT REPLY SKIP
	skipThisReply            // it is the one after that
	holdsPushes
	choseCaching // CLIENT CACHING applies to the next command

	silent = repliesOff | skipThisReply
)

func clientReply(c *Call) error {
	modes := &c.Client.connection.modes
	switch mode := c.Args[2]; {
	case is(mode, "on"):
		*modes &^= silent | skipNextReply
	case is(mode, "off"):
		*modes |= repliesOff
	case is(mode, "skip"):
		*modes |= skipNextReply | skipThisReply
	default:
		return errSyntax
	}
	c.Reply.OK() // Only ON lets it through. EXEC's array needs an element in any case.
	return nil
}

// pushWriter returns where to write one message that is no reply. If the client's own command is
// under way, the message waits for its reply, which it would otherwise split.
func (c *Client) pushWriter() *resp.Writer {
	c.flushSoon()
	w := &c.out
	if c.running() {
		c.connection.modes |= holdsPushes
		w = &c.connection.held
		w.SetProtocol(c.out.Protocol())
	}
	if w.Len() > replyBatchSize {
		c.boundPushes(w)
	}
	return w
}

// afterReply follows each of a client's own commands, whose reply begins at start in its writer. It is
// also called when a command blocks, and again when it ends.
func (e *Engine) afterReply(c *Client, start int) {
	if c.connection.modes != 0 {
		c.applyModes(start)
	}
	if c.transaction != nil {
		c.boundTransaction()
	}
}

func (c *Client) applyModes(start int) {
	state := &c.connection
	if state.modes&silent != 0 {
		c.out.Truncate(start)
	}
	if state.modes&holdsPushes != 0 {
		c.out.Raw(state.held.Bytes())
		state.held, state.modes = resp.Writer{}, state.modes&^holdsPushes
	}
	if c.wait != nil {
		return
	}
	if state.modes&skipNextReply == 0 {
		state.modes &^= skipThisReply
	}
	state.modes &^= skipNextReply
	wasClientCommand := c.lastSpec != nil && c.lastSpec.parent != nil && c.lastSpec.parent.Name == "client"
	if c.transaction == nil && !wasClientCommand {
		state.modes &^= choseCaching
	}
}
