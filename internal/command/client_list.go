package command

import (
	"cmp"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"
)

// clientFilter reports whether a client is meant.
type clientFilter func(*Client) bool

// findClients returns the clients that pass every filter, oldest first.
func (e *Engine) findClients(filters ...clientFilter) []*Client {
	found := slices.Collect(maps.Values(e.clients))
	for _, passes := range filters {
		found = slices.DeleteFunc(found, func(c *Client) bool { return !passes(c) })
	}
	slices.SortFunc(found, func(a, b *Client) int { return cmp.Compare(a.id, b.id) })
	return found
}

func clientInfo(c *Call) error {
	c.Reply.Verbatim("txt", c.Client.describe()+"\n")
	return nil
}

func clientList(c *Call) error {
	e := c.Engine
	var listed []*Client
	switch options := c.Args[2:]; {
	case len(options) == 0:
		listed = e.findClients()
	case len(options) == 2 && is(options[0], "type"):
		filter, err := e.parseClientFilter("type", options[1])
		if err != nil {
			return err
		}
		listed = e.findClients(filter)
	case len(options) > 1 && is(options[0], "id"):
		for _, arg := range options[1:] {
			id, err := parseInt(arg)
			if err != nil {
				return errors.New("Invalid client ID")
			}
			if client := e.clients[id]; client != nil {
				listed = append(listed, client)
			}
		}
	default:
		return errSyntax
	}
	var text strings.Builder
	for _, client := range listed {
		text.WriteString(client.describe() + "\n")
	}
	c.Reply.Verbatim("txt", text.String())
	return nil
}

func clientKill(c *Call) error {
	e := c.Engine
	if len(c.Args) == 3 {
		found := e.findClients(func(client *Client) bool { return client.address() == string(c.Args[2]) })
		if len(found) == 0 {
			return errors.New("No such client")
		}
		killClients(found)
		c.Reply.OK()
		return nil
	}

	filters, skipMe := map[string]clientFilter{}, true // Of two filters of one name, the last counts.
	for option := range slices.Chunk(c.Args[2:], 2) {
		var err error
		switch name := string(appendLower(nil, option[0])); {
		case len(option) < 2:
			err = errSyntax
		case name == "skipme":
			skipMe, err = parseEither(option[1], "yes", "no")
		default:
			filters[name], err = e.parseClientFilter(name, option[1])
		}
		if err != nil {
			return err
		}
	}
	filters["skipme"] = func(client *Client) bool { return !skipMe || client != c.Client }
	found := e.findClients(slices.Collect(maps.Values(filters))...)
	killClients(found)
	c.Reply.Int(int64(len(found)))
	return nil
}

func killClients(clients []*Client) {
	for _, client := range clients {
		client.kill()
	}
}

func (e *Engine) parseClientFilter(name string, value []byte) (clientFilter, error) {
	text := string(value)
	switch name {
	case "addr":
		return func(c *Client) bool { return c.address() == text }, nil
	case "laddr":
		return func(c *Client) bool { return c.localAddress() == text }, nil
	case "id":
		id, err := parseIntIn(value, 1, math.MaxInt64, errors.New("client-id should be greater than 0"))
		return func(c *Client) bool { return c.id == id }, err
	case "type":
		kind, err := parseClientKind(value)
		return func(c *Client) bool { return c.kind() == kind }, err
	case "user":
		if !e.hasUser(text) {
			return nil, errorf("ERR No such user '%s'", text)
		}
		return func(c *Client) bool { return c.userName() == text }, nil
	case "maxage":
		age, err := parseInt(value)
		if err != nil {
			return nil, errors.New("maxage is not an integer or out of range")
		}
		if age <= 0 {
			return nil, errors.New("maxage should be greater than 0")
		}
		return func(c *Client) bool { return e.secondsSince(c.created) >= age }, nil
	}
	return nil, errSyntax
}
