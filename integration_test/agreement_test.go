package integration_test

import (
	"slices"
	"strings"

	"github.com/thaw/thaw/internal/testbed"
)

// An agreement says whether Thaw's reply to a command matches Redis's.
type agreement = func(ours, theirs testbed.Reply) bool

// agreementOn returns the strictest agreement that two runs of Redis itself would reach.
func agreementOn(args []string) agreement {
	const slowestRun = 120 // seconds by which one server may be ahead of the other
	near := func(slack float64) agreement {
		return func(ours, theirs testbed.Reply) bool { return ours.Near(theirs, slack) }
	}
	switch strings.ToUpper(args[0]) {
	case "KEYS", "SMEMBERS", "SINTER", "SUNION", "SDIFF", "HKEYS", "HVALS":
		return testbed.Unordered(1)
	case "HGETALL":
		return testbed.Unordered(2)
	case "RANDOMKEY", "SRANDMEMBER", "HRANDFIELD", "ZRANDMEMBER", "SPOP", "DUMP":
		return testbed.SameShape
	case "TTL", "HTTL":
		return near(slowestRun)
	case "PTTL", "HPTTL":
		return near(slowestRun * 1000)
	case "EXPIRETIME", "HEXPIRETIME":
		return nearIfRelative(1, slowestRun)
	case "PEXPIRETIME", "HPEXPIRETIME":
		return nearIfRelative(1000, slowestRun)
	case "XINFO", "XPENDING":
		return func(ours, theirs testbed.Reply) bool { return withoutClock(ours).Equal(withoutClock(theirs)) }
	case "OBJECT":
		if len(args) > 1 && strings.EqualFold(args[1], "IDLETIME") {
			return near(slowestRun)
		}
	}
	return testbed.Reply.Equal
}

// nearIfRelative compares expiry times. The tests give absolute ones from 2100 to 2110,
// which must be equal; each server worked out the others from its own clock.
func nearIfRelative(perSecond int64, seconds float64) agreement {
	const year2100, year2110 = 4102444800, 4417977600
	var agree agreement
	agree = func(ours, theirs testbed.Reply) bool {
		switch {
		case len(theirs.Elems) > 0:
			return slices.EqualFunc(ours.Elems, theirs.Elems, agree)
		case theirs.Int() >= year2100*perSecond && theirs.Int() < year2110*perSecond:
			return ours.Equal(theirs)
		}
		return ours.Near(theirs, seconds*float64(perSecond))
	}
	return agree
}

// withoutClock blanks the times, and the figures of Redis's own tree, in a reply about a stream.
func withoutClock(reply testbed.Reply) testbed.Reply {
	unstable := []string{"idle", "inactive", "seen-time", "active-time", "radix-tree-nodes"}
	reply.Elems = slices.Clone(reply.Elems)
	n := len(reply.Elems)
	// A pending entry ends with the time of its delivery and the count of deliveries.
	isPending := (n == 3 || n == 4) && reply.Elems[n-2].Kind == ':' && reply.Elems[n-1].Kind == ':'
	for i, elem := range reply.Elems {
		if elem.Kind == ':' && (isPending && i == n-2 || i > 0 && slices.Contains(unstable, reply.Elems[i-1].Text)) {
			elem.Text = ""
		}
		reply.Elems[i] = withoutClock(elem)
	}
	return reply
}

// compareCommand runs a command on both servers. A scan whose cursor is the word CURSOR runs to its end.
func compareCommand(both *testbed.Pair, args []string) testbed.Reply {
	both.T.Helper()
	if !slices.Contains(args, "CURSOR") {
		return both.CallFunc(args, agreementOn(args))
	}
	run := 1
	if args[0] == "ZSCAN" || args[0] == "HSCAN" && !slices.Contains(args, "NOVALUES") {
		run = 2
	}
	line := testbed.Join(args)
	if args[0] != "ZSCAN" {
		return both.DoScan(line, run)
	}
	// Only here does Redis give a score more digits than it needs.
	ours, theirs := both.Ours.Scan(line, run), both.Theirs.Scan(line, run)
	if !ours.Near(theirs, 0) {
		both.T.Errorf("%s\n  Thaw:  %.1500s\n  Redis: %.1500s", line, ours, theirs)
	}
	return ours
}
