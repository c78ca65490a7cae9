package command

import (
	"errors"
	"slices"
	"strings"
)

func clientTracking(c *Call) error {
	e, client := c.Engine, c.Client
	how, prefixes, err := e.parseTracking(c.Args[3:])
	if err != nil {
		return err
	}
	on, err := parseEither(c.Args[2], "on", "off")
	switch {
	case err != nil:
		return err
	case client.conn == nil:
		return errors.New("only a connection can be tracked")
	case !on:
		e.stopTracking(client)
		c.Reply.OK()
		return nil
	}

	t := &e.pubsub.tracking
	if err := how.checkModes(client.pubsub.tracker, len(prefixes) > 0); err != nil {
		return err
	}
	if err := checkPrefixes(prefixes, t.prefixes.Names(client)); err != nil {
		return err
	}
	if client.pubsub.tracker == nil {
		t.clients++
	}
	if client.pubsub.tracker = how; how.broadcast && len(prefixes) == 0 {
		prefixes = []string{""}
	}
	for _, prefix := range prefixes {
		if t.prefixes.Subscribe(client, prefix) {
			client.pubsub.bytes += int64(len(prefix)) + entrySize
		}
	}
	c.Reply.OK()
	return nil
}

func (e *Engine) parseTracking(options [][]byte) (how *tracker, prefixes []string, err error) {
	how = new(tracker)
	for i := 0; i < len(options); i++ {
		switch option, more := options[i], i+1 < len(options); {
		case is(option, "bcast"):
			how.broadcast = true
		case is(option, "optin"):
			how.optIn = true
		case is(option, "optout"):
			how.optOut = true
		case is(option, "noloop"):
			how.noLoop = true
		case is(option, "prefix") && more:
			i++
			prefixes = append(prefixes, string(options[i]))
		case is(option, "redirect") && more:
			if i++; how.redirect != 0 {
				return nil, nil, errors.New("A client can only redirect to a single other client")
			}
			if how.redirect, err = parseInt(options[i]); err != nil {
				return nil, nil, err
			}
			if e.clients[how.redirect] == nil {
				return nil, nil, errors.New("The client ID you want redirect to does not exist")
			}
		default:
			return nil, nil, errSyntax
		}
	}
	return how, prefixes, nil
}

// checkModes refuses modes that contradict each other or those in force, which are nil if there are none.
func (how *tracker) checkModes(before *tracker, hasPrefixes bool) error {
	const turnOffFirst = " before disabling tracking for this client, and then re-enabling it with a different mode."
	switch {
	case hasPrefixes && !how.broadcast:
		return errors.New("PREFIX option requires BCAST mode to be enabled")
	case before != nil && before.broadcast != how.broadcast:
		return errors.New("You can't switch BCAST mode on/off" + turnOffFirst)
	case how.broadcast && (how.optIn || how.optOut):
		return errors.New("OPTIN and OPTOUT are not compatible with BCAST")
	case how.optIn && how.optOut:
		return errors.New("You can't specify both OPTIN mode and OPTOUT mode")
	case before != nil && (how.optIn && before.optOut || how.optOut && before.optIn):
		return errors.New("You can't switch OPTIN/OPTOUT mode" + turnOffFirst)
	}
	return nil
}

// checkPrefixes refuses prefixes under which a key would be reported twice.
func checkPrefixes(added, existing []string) error {
	const overlap = "ERR Prefix '%s' overlaps with %s prefix '%s'. Prefixes for a single client must not overlap."
	sorted := slices.Sorted(slices.Values(added))
	for i, prefix := range added {
		if other, found := findOverlap(existing, prefix, 0); found {
			return errorf(overlap, prefix, "an existing", other)
		}
		if _, found := findOverlap(sorted, prefix, 1); found {
			for _, other := range added[i+1:] {
				if strings.HasPrefix(prefix, other) || strings.HasPrefix(other, prefix) {
					return errorf(overlap, prefix, "another provided", other)
				}
			}
		}
	}
	return nil
}

// findOverlap looks at the neighbours of prefix in a sorted list that holds it own times. If any
// two prefixes overlap then two neighbours do, so a million take no longer to check than to sort.
func findOverlap(sorted []string, prefix string, own int) (string, bool) {
	at, _ := slices.BinarySearch(sorted, prefix)
	switch {
	case at > 0 && strings.HasPrefix(prefix, sorted[at-1]):
		return sorted[at-1], true
	case at+own < len(sorted) && strings.HasPrefix(sorted[at+own], prefix):
		return sorted[at+own], true
	}
	return "", false
}

func clientCaching(c *Call) error {
	how := c.Client.pubsub.tracker
	if how == nil {
		return errors.New("CLIENT CACHING can be called only when the client is in tracking mode with OPTIN or OPTOUT mode enabled")
	}
	switch yes, err := parseEither(c.Args[2], "yes", "no"); {
	case err != nil:
		return err
	case yes && !how.optIn:
		return errors.New("CLIENT CACHING YES is only valid when tracking is enabled in OPTIN mode.")
	case !yes && !how.optOut:
		return errors.New("CLIENT CACHING NO is only valid when tracking is enabled in OPTOUT mode.")
	}
	c.Client.connection.modes |= choseCaching
	c.Reply.OK()
	return nil
}

// redirection returns the ID of the client that gets this one's invalidations: 0 for itself, and -1 if it is not tracked.
func (c *Client) redirection() int64 {
	if c.pubsub.tracker == nil {
		return -1
	}
	return c.pubsub.tracker.redirect
}

func clientGetRedir(c *Call) error {
	c.Reply.Int(c.Client.redirection())
	return nil
}

func clientTrackingInfo(c *Call) error {
	client := c.Client
	flags := []string{"off"}
	if how := client.pubsub.tracker; how != nil {
		flags[0] = "on"
		mark := func(flag string, applies bool) {
			if applies {
				flags = append(flags, flag)
			}
		}
		chose := client.connection.modes&choseCaching != 0
		mark("bcast", how.broadcast)
		mark("optin", how.optIn)
		mark("caching-yes", how.optIn && chose)
		mark("optout", how.optOut)
		mark("caching-no", how.optOut && chose)
		mark("noloop", how.noLoop)
		mark("broken_redirect", how.broken)
	}
	c.Reply.Map(3)
	c.Reply.BulkString("flags")
	writeValueSet(c.Reply, flags)
	writeEach(c.Reply, []any{"redirect", client.redirection(), "prefixes", c.Engine.pubsub.tracking.prefixes.Names(client)})
	return nil
}
