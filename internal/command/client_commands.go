package command

import (
	"errors"
	"slices"
)

const (
	ownClient    = NoScript | anyTime
	otherClients = Admin | ownClient
)

var clientSubcommands = []Spec{
	{Name: "id", Arity: 2, Flags: ownClient, Run: clientID},
	{Name: "getname", Arity: 2, Flags: ownClient, Run: clientGetName},
	{Name: "setname", Arity: 3, Flags: ownClient, Run: clientSetName},
	{Name: "setinfo", Arity: 4, Flags: ownClient, Run: clientSetInfo},
	{Name: "reply", Arity: 3, Flags: ownClient, Run: clientReply},
	{Name: "no-touch", Arity: 3, Flags: ownClient, Run: clientNoTouch},
	{Name: "no-evict", Arity: 3, Flags: otherClients, Run: clientNoEvict},
	{Name: "info", Arity: 2, Flags: ownClient, Run: clientInfo},
	{Name: "list", Arity: -2, Flags: otherClients, Run: clientList},
	{Name: "kill", Arity: -3, Flags: otherClients, Run: clientKill},
	{Name: "unblock", Arity: -3, Flags: otherClients, Run: clientUnblock},
	{Name: "pause", Arity: -3, Flags: otherClients, Run: clientPause},
	{Name: "unpause", Arity: 2, Flags: otherClients, Run: clientUnpause},
	{Name: "tracking", Arity: -3, Flags: ownClient, Run: clientTracking},
	{Name: "trackinginfo", Arity: 2, Flags: ownClient, Run: clientTrackingInfo},
	{Name: "caching", Arity: 3, Flags: ownClient, Run: clientCaching},
	{Name: "getredir", Arity: 2, Flags: ownClient, Run: clientGetRedir},
	helpCommand,
}

func clientID(c *Call) error {
	c.Reply.Int(c.Client.id)
	return nil
}

func clientGetName(c *Call) error {
	name := c.Client.connection.name
	c.Reply.BulkOrNull([]byte(name), name != "")
	return nil
}

func clientSetName(c *Call) error {
	return c.setLabel(&c.Client.connection.name, "Client names", c.Args[2])
}

func clientSetInfo(c *Call) error {
	switch attribute := c.Args[2]; {
	case is(attribute, "lib-name"):
		return c.setLabel(&c.Client.connection.libName, string(attribute), c.Args[3])
	case is(attribute, "lib-ver"):
		return c.setLabel(&c.Client.connection.libVersion, string(attribute), c.Args[3])
	default:
		return errorf("ERR Unrecognized option '%s'", attribute)
	}
}

func (c *Call) setLabel(label *string, what string, text []byte) error {
	if err := checkLabel(what, text); err != nil {
		return err
	}
	*label = string(text)
	c.Reply.OK()
	return nil
}

// checkLabel refuses text that would break a line of CLIENT LIST.
func checkLabel(what string, text []byte) error {
	if slices.ContainsFunc(text, func(b byte) bool { return b < '!' || b > '~' }) {
		return errors.New(what + " cannot contain spaces, newlines or special characters.")
	}
	return nil
}

func clientNoTouch(c *Call) error { return c.switchMode(&c.Client.noTouch) }

func clientNoEvict(c *Call) error { return c.switchMode(&c.Client.connection.usage.exempt) }

func (c *Call) switchMode(mode *bool) error {
	on, err := parseEither(c.Args[2], "on", "off")
	if err != nil {
		return err
	}
	*mode = on
	c.Reply.OK()
	return nil
}

// parseEither reports whether an argument is the first of two words.
func parseEither(arg []byte, first, second string) (bool, error) {
	if !is(arg, first) && !is(arg, second) {
		return false, errSyntax
	}
	return is(arg, first), nil
}

// lastOption parses the choice of two words that may end a subcommand after its one argument.
// It reports whether the first, which is the default, was chosen.
func (c *Call) lastOption(first, second, complaint string) (bool, error) {
	switch len(c.Args) {
	case 3:
		return true, nil
	case 4:
		chosen, err := parseEither(c.Args[3], first, second)
		if err != nil {
			err = errors.New(complaint)
		}
		return chosen, err
	}
	return false, errSubcommand(c.Args)
}

func clientUnblock(c *Call) error {
	asTimeout, err := c.lastOption("timeout", "error", "CLIENT UNBLOCK reason should be TIMEOUT or ERROR")
	if err != nil {
		return err
	}
	id, err := parseInt(c.Args[2])
	if err != nil {
		return err
	}
	target := c.Engine.clients[id]
	switch {
	case target == nil || target.wait == nil || target.wait.Firm:
		c.Reply.Int(0)
		return nil
	case asTimeout:
		c.Engine.timeOut(target)
	default:
		c.Engine.unblock(target, func(*Call) error { return replyError("UNBLOCKED client unblocked via CLIENT UNBLOCK") })
	}
	c.Reply.Int(1)
	return nil
}

func clientPause(c *Call) error {
	all, err := c.lastOption("all", "write", "CLIENT PAUSE mode must be WRITE or ALL")
	if err != nil {
		return err
	}
	length, err := c.parseMilliseconds(c.Args[2])
	if err != nil {
		return err
	}
	kind := pauseWrites
	if all {
		kind = pauseAll
	}
	c.Engine.pause(pausedByClient, kind, c.Now()+length.Milliseconds())
	c.Engine.endDuePauses()
	c.Reply.OK()
	return nil
}

func clientUnpause(c *Call) error {
	c.Engine.unpause(pausedByClient)
	c.Reply.OK()
	return nil
}
