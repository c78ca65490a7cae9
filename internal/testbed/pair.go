package testbed

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
)

// A Pair is a connection to Thaw and one to Redis 8.2. Its methods send the same command to
// both, fail the test if the replies differ, and return Thaw's.
type Pair struct {
	T            *testing.T
	Protocol     int // 2 or 3
	Thaw, Redis  *Server
	Ours, Theirs *Client

	events *Pair // subscribed to keyspace events, once WatchEvents has been called
}

// Compare runs a case in RESP2 and in RESP3, each time on new servers started with flags.
func Compare(t *testing.T, run func(both *Pair), flags ...string) {
	t.Helper()
	CompareWith(t, Options{Flags: flags}, run)
}

// CompareWith is [Compare] with all options, such as a dump to start from.
func CompareWith(t *testing.T, options Options, run func(both *Pair)) {
	t.Helper()
	for _, protocol := range []int{2, 3} {
		// A difference is nearly always the same in both protocols: show it once.
		if !t.Run(fmt.Sprint("RESP", protocol), func(t *testing.T) { run(NewPair(t, protocol, options)) }) {
			return
		}
	}
}

// NewPair starts both servers and connects to them in one protocol.
func NewPair(t *testing.T, protocol int, options Options) *Pair {
	t.Helper()
	servers := Pair{T: t, Protocol: protocol, Redis: StartWith(t, Redis8, options), Thaw: StartWith(t, Thaw, options)}
	return servers.Another()
}

// Another opens a further pair of connections to the same servers.
func (p *Pair) Another() *Pair {
	p.T.Helper()
	other := &Pair{T: p.T, Protocol: p.Protocol, Thaw: p.Thaw, Redis: p.Redis}
	other.Ours, other.Theirs = p.Thaw.Client(p.T), p.Redis.Client(p.T)
	if p.Protocol == 3 {
		other.Ours.Must("HELLO 3")
		other.Theirs.Must("HELLO 3")
	}
	return other
}

// Close closes both connections.
func (p *Pair) Close() {
	p.Ours.Close()
	p.Theirs.Close()
}

// Do requires replies that are the same byte for byte.
func (p *Pair) Do(line string) Reply {
	p.T.Helper()
	return p.DoFunc(line, Reply.Equal)
}

// Dof is Do with a formatted line. The verb %q suits any ASCII argument.
func (p *Pair) Dof(format string, args ...any) Reply {
	p.T.Helper()
	return p.Do(fmt.Sprintf(format, args...))
}

// Call is Do with arguments as [Conn.Call] takes them.
func (p *Pair) Call(args ...any) Reply {
	p.T.Helper()
	return p.CallFunc(flatten(args), Reply.Equal)
}

// DoAll calls Do for each line of script that is neither empty nor a # comment.
func (p *Pair) DoAll(script string) {
	p.T.Helper()
	for line := range strings.Lines(script) {
		if line = strings.TrimSpace(line); line != "" && line[0] != '#' {
			p.Do(line)
		}
	}
}

// DoUnordered lets the reply's elements come in any order.
func (p *Pair) DoUnordered(line string) Reply {
	p.T.Helper()
	return p.DoFunc(line, Unordered(1))
}

// DoUnorderedPairs lets the reply's pairs come in any order, as in HGETALL.
func (p *Pair) DoUnorderedPairs(line string) Reply {
	p.T.Helper()
	return p.DoFunc(line, Unordered(2))
}

// DoNear lets numbers differ by up to slack, as times do. See [Reply.Near].
func (p *Pair) DoNear(line string, slack float64) Reply {
	p.T.Helper()
	return p.DoFunc(line, func(a, b Reply) bool { return a.Near(b, slack) })
}

// DoShape compares only types, lengths and error texts, for replies that depend on chance.
func (p *Pair) DoShape(line string) Reply {
	p.T.Helper()
	return p.DoFunc(line, SameShape)
}

// Unordered returns a comparison that ignores order. See [Reply.Sorted].
func Unordered(run int) func(a, b Reply) bool {
	return func(a, b Reply) bool { return a.Sorted(run).Equal(b.Sorted(run)) }
}

// SameShape reports whether two replies have the same [Reply.Shape].
func SameShape(a, b Reply) bool { return a.Shape().Equal(b.Shape()) }

// DoFunc lets agree decide whether the replies match.
func (p *Pair) DoFunc(line string, agree func(ours, theirs Reply) bool) Reply {
	p.T.Helper()
	return p.CallFunc(p.Ours.split(line), agree)
}

// CallFunc is DoFunc with the line already split.
func (p *Pair) CallFunc(args []string, agree func(ours, theirs Reply) bool) Reply {
	p.T.Helper()
	theirs, ours := p.Theirs.Call(args), p.Ours.Call(args)
	if !agree(ours, theirs) {
		p.differ(Join(args), ours, theirs)
	}
	if p.events != nil {
		if ours, theirs := drainEvents(p.events.Ours), drainEvents(p.events.Theirs); !slices.Equal(ours, theirs) {
			p.differ("keyspace events of "+Join(args), ours, theirs)
		}
	}
	return ours
}

func (p *Pair) differ(what string, ours, theirs any) {
	p.T.Helper()
	p.T.Errorf("%s\n  Thaw:  %s\n  Redis: %s", abridge(what), abridge(fmt.Sprint(ours)), abridge(fmt.Sprint(theirs)))
}

// DoScan runs a command of the SCAN family to its end on each server and compares the sets
// of results. The word CURSOR in line stands for the cursor; run is as in [Reply.Sorted].
func (p *Pair) DoScan(line string, run int) Reply {
	p.T.Helper()
	ours, theirs := p.Ours.Scan(line, run), p.Theirs.Scan(line, run)
	if !ours.Equal(theirs) {
		p.differ(line, ours, theirs)
	}
	return ours
}

// Scan is one side of [Pair.DoScan]. It returns the results sorted and without repeats, or
// the first error reply.
func (c *Client) Scan(line string, run int) Reply {
	c.t.Helper()
	found := Reply{Kind: '*'}
	for cursor := "0"; ; {
		page := c.Do(strings.Replace(line, "CURSOR", cursor, 1))
		if len(page.Elems) != 2 {
			return page
		}
		found.Elems = append(found.Elems, page.Elems[1].Elems...)
		if cursor = page.Elems[0].Text; cursor == "0" {
			break
		}
	}
	runs := slices.Collect(slices.Chunk(found.Sorted(run).Elems, run))
	runs = slices.CompactFunc(runs, func(a, b []Reply) bool { return slices.EqualFunc(a, b, Reply.Equal) })
	found.Elems = slices.Concat(runs...)
	return found
}

// Send sends commands to both servers without reading: for pipelines and commands that block.
func (p *Pair) Send(lines ...string) {
	p.T.Helper()
	p.Ours.Send(lines...)
	p.Theirs.Send(lines...)
}

// Read compares the next value from each server, be it a reply, a message or a push.
func (p *Pair) Read() Reply {
	p.T.Helper()
	theirs, ours := p.Theirs.Read(), p.Ours.Read()
	if !ours.Equal(theirs) {
		p.differ("the next value read", ours, theirs)
	}
	return ours
}

// Block sends a command on a new pair of connections, waits until both servers have blocked
// it, and returns that pair so that its reply can be Read later.
func (p *Pair) Block(line string) *Pair {
	p.T.Helper()
	blocked := Reply{Text: p.Theirs.Info("clients")["blocked_clients"]}.Int()
	waiter := p.Another()
	waiter.Send(line)
	p.AwaitBlocked(int(blocked) + 1)
	return waiter
}

// AwaitBlocked waits until each server has exactly n blocked clients.
func (p *Pair) AwaitBlocked(n int) {
	p.T.Helper()
	p.Theirs.AwaitBlocked(n)
	p.Ours.AwaitBlocked(n)
}

// WatchEvents makes every later Do also compare the keyspace events that the command caused.
// Classes are the letters of notify-keyspace-events, such as "A" or "Amn".
func (p *Pair) WatchEvents(classes string) {
	p.T.Helper()
	p.Do("CONFIG SET notify-keyspace-events E" + classes)
	events := &Pair{T: p.T, Ours: p.Thaw.Client(p.T), Theirs: p.Redis.Client(p.T)}
	events.Do("PSUBSCRIBE __keyevent@*")
	p.events = events
}

// SkipEvents forgets the events of commands that did not go to both servers alike.
func (p *Pair) SkipEvents() {
	p.T.Helper()
	drainEvents(p.events.Ours)
	drainEvents(p.events.Theirs)
}

// drainEvents returns the events that a RESP2 subscriber has been sent so far.
func drainEvents(subscriber *Client) (events []string) {
	subscriber.t.Helper()
	for message := subscriber.Do("PING"); len(message.Elems) == 4; message = subscriber.Read() {
		channel, key := message.Elems[2].Text, message.Elems[3]
		events = append(events, strings.TrimPrefix(channel, "__keyevent@")+" "+key.String())
	}
	return events
}

// SameKeyspace compares all the data of the two servers. Expiries may differ by a few
// seconds, since each server turned relative times into absolute ones by itself.
func (p *Pair) SameKeyspace() {
	p.T.Helper()
	sameKeyspace(p.T, p.Redis, p.Thaw, 10*time.Second)
}

// Replicate attaches a real replica to Thaw. When the case ends, it must hold Thaw's data.
func (p *Pair) Replicate(program Program) {
	p.T.Helper()
	replica := StartReplica(p.T, program, p.Thaw)
	p.T.Cleanup(func() {
		if !p.T.Failed() {
			AwaitCaughtUp(p.T, p.Thaw, replica)
			SameKeyspace(p.T, p.Thaw, replica)
		}
	})
}
