package replication

import (
	"bufio"
	"context"
	"encoding/json"
	"io"
	"math/rand/v2"
	"net"
	"slices"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/rdb"
)

// A journal is a Host whose data is the list of the writes that it has run, so that one that is
// lost, repeated or run in the wrong database shows.
type journal struct {
	sync.Mutex
	node     *Node
	settings *config.Config
	writes   []string
	primary  *journal
	conn     net.Conn // to the primary
}

func newJournal(t *testing.T, primary *journal) *journal {
	j := &journal{settings: config.Default(), primary: primary}
	j.settings.Dir, j.settings.ReplDisklessSyncDelay = t.TempDir(), 0
	j.node = NewNode(j, zerolog.Nop())
	t.Cleanup(j.node.Close)
	if primary != nil {
		j.node.locked(func() { j.node.Follow(config.Address{Host: "primary", Port: 1}) })
	}
	return j
}

func (j *journal) Config() *config.Config       { return j.settings }
func (j *journal) Port() int                    { return 1 }
func (j *journal) Synced() int64                { return -1 }
func (j *journal) Prefetch(int, []resp.Command) {}
func (j *journal) Paused() bool                 { return false }
func (j *journal) Attach(conn net.Conn)         { j.conn = conn }
func (j *journal) Changed()                     {}

func (j *journal) Dial(context.Context, string) (net.Conn, error) {
	ours, theirs := net.Pipe()
	go j.primary.greet(theirs)
	return ours, nil
}

// greet plays the part of the server's commands in the handshake.
func (j *journal) greet(conn net.Conn) {
	defer conn.Close()
	in := commandReader{in: conn, size: 512}
	for {
		batch, err := in.next()
		if err != nil {
			return
		}
		if args := batch[0].Args; is(args[0], "psync") {
			request := Request{ID: string(args[1]), takesMark: true, takesID: true}
			request.Next, _ = strconv.ParseInt(string(args[2]), 10, 64)
			j.node.Serve(conn, request)
			return
		}
		_, _ = io.WriteString(conn, "+OK\r\n")
	}
}

type journalDump struct {
	Writes []string
	Aux    map[string]string
}

func (j *journal) Snapshot(_, _ bool) Snapshot { return journalDump{Writes: slices.Clone(j.writes)} }

func (journalDump) Version(preferred rdb.Version, _ bool) (rdb.Version, error) { return preferred, nil }
func (journalDump) Close()                                                     {}

func (d journalDump) Write(w io.Writer, _ rdb.Version, aux map[string]string) error {
	d.Aux = aux
	return json.NewEncoder(w).Encode(d)
}

func (j *journal) Load(in io.Reader, _ int64) (map[string]string, func(), error) {
	var dump journalDump
	err := json.NewDecoder(bufio.NewReader(in)).Decode(&dump)
	return dump.Aux, func() { j.writes = dump.Writes }, err
}

func (j *journal) Apply(db int, commands []resp.Command) error {
	if args := commands[0].Args; !is(args[0], "select") {
		j.writes = append(j.writes, strconv.Itoa(db)+" "+string(args[1]))
	}
	return nil
}

func (j *journal) write(db int, text string) {
	j.node.locked(func() {
		j.writes = append(j.writes, strconv.Itoa(db)+" "+text)
		j.node.Feed(db, resp.AppendCommand(nil, "NOTE", text))
	})
}

func (j *journal) breakLink() {
	j.Lock()
	defer j.Unlock()
	if j.conn != nil {
		_ = j.conn.Close()
	}
}

func (j *journal) state() (writes []string, status Status) {
	j.Lock()
	defer j.Unlock()
	return slices.Clone(j.writes), j.node.Status()
}

func awaitSameWrites(t *testing.T, primary, replica *journal) {
	t.Helper()
	for deadline := time.Now().Add(30 * time.Second); time.Now().Before(deadline); time.Sleep(time.Millisecond) {
		want, upstream := primary.state()
		got, downstream := replica.state()
		if upstream.ID == downstream.ID && upstream.Offset == downstream.Offset {
			if !slices.Equal(got, want) {
				t.Fatalf("at the same offset the replica has %d writes and the primary %d, or other ones", len(got), len(want))
			}
			return
		}
	}
	t.Fatal("the replica never caught up")
}

func TestChainStaysInStepWhileItsLinksAreCut(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	primary := newJournal(t, nil)
	middle := newJournal(t, primary)
	end := newJournal(t, middle)
	for round := range 30 {
		for i := range 50 {
			primary.write(random.IntN(3), strconv.Itoa(round*50+i)+strings.Repeat(".", random.IntN(500)))
		}
		switch random.IntN(4) {
		case 0:
			middle.breakLink()
		case 1:
			end.node.locked(func() { end.node.Cut(end.conn) })
		case 2:
			middle.node.locked(middle.node.Reset)
		default:
			awaitSameWrites(t, primary, end)
		}
	}
	awaitSameWrites(t, primary, middle)
	awaitSameWrites(t, primary, end)

	_, before := middle.state()
	middle.node.locked(middle.node.Promote)
	middle.write(1, "after the promotion")
	awaitSameWrites(t, middle, end)
	if _, after := middle.state(); after.FullSyncs != before.FullSyncs {
		t.Error("the promotion cost a full sync")
	}
}
