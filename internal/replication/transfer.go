package replication

import (
	"context"
	"errors"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/thaw/thaw/internal/config"
)

const (
	// A dump passes through a few chunks that are small enough to stay in the processor's cache.
	dumpChunkSize = 256 << 10
	dumpMemory    = 8 * dumpChunkSize

	// A replica holds the snapshot open for as long as it reads at pinRate bytes a second, and for
	// pinGrace more. After that the rest of its dump goes to a spool file.
	pinRate  = 200 << 20
	pinGrace = 500 * time.Millisecond

	keepAliveInterval = time.Second
)

var errNoReaders = errors.New("every replica has left")

// A transfer writes one snapshot for the replicas that share it.
type transfer struct {
	node     *Node
	settings *config.Config
	at       history
	dialect  dialect
	dump     *tape
	sized    bool // some replica must be told the size first, so it reads nothing until the end

	chosen   chan struct{} // closed once the version is settled, or refusal is set
	refusal  error
	finished chan struct{} // closed once the dump is whole, or failure is set
	failure  error

	waited time.Duration // for slow replicas
	noDisk bool
}

// startTransfers gives the waiting replicas a snapshot, once the first has waited long enough for
// company.
func (n *Node) startTransfers(now time.Time) {
	type kind struct {
		dialect         dialect
		keys, functions bool
	}
	settings := n.host.Config()
	groups := map[kind][]*replica{}
	waiting, due := 0, false
	for _, r := range n.replicas {
		if r.stream == nil && r.dump == nil {
			k := kind{r.dialect(settings.RDBVersion), !r.NoKeys, !r.NoFunctions}
			groups[k] = append(groups[k], r)
			waiting++
			due = due || !r.streamed(settings) || now.Sub(r.arrived) >= settings.ReplDisklessSyncDelay
		}
	}
	if limit := settings.ReplDisklessSyncMaxReplicas; !due && (limit == 0 || waiting < limit) {
		return
	}
	for k, replicas := range groups {
		t := &transfer{
			node: n, settings: settings, at: n.history, dialect: k.dialect, dump: newTape(0, 0, dumpChunkSize),
			chosen: make(chan struct{}), finished: make(chan struct{}),
		}
		// The snapshot and the cursors are taken under one hold of the lock: every write is either
		// in the one or ahead of the others.
		snapshot := n.host.Snapshot(k.keys, k.functions)
		n.reselect = true
		for _, r := range replicas {
			t.sized = t.sized || !r.streamed(settings)
			r.transfer, r.dump = t, t.dump.open(0)
			if !r.SnapshotOnly {
				r.stream = n.backlog.open(n.offset)
			}
			close(r.assigned)
		}
		n.workers.Go(func() { t.run(snapshot) })
	}
}

// streamed reports whether the replica gets its dump while it is being written.
func (r *replica) streamed(settings *config.Config) bool {
	return r.takesMark && settings.ReplDisklessSync
}

func (t *transfer) run(snapshot Snapshot) {
	defer snapshot.Close()
	log := t.node.log
	version, err := t.dialect.version(snapshot)
	t.refusal = err
	close(t.chosen)
	if err != nil {
		log.Error().Err(err).Msg("Cannot sync a replica: its dump version cannot hold the data")
		return
	}
	if !t.dialect.exact && version != t.dialect.preferred {
		log.Warn().Stringer("version", version).Msg("The data needs a dump version that an older replica will refuse")
	}

	started := time.Now()
	t.failure = snapshot.Write(t, version, t.at.aux())
	close(t.finished)
	if t.failure != nil {
		t.dump.finish(fmt.Errorf("cannot write the snapshot: %s", t.failure.Error()))
		if !errors.Is(t.failure, errNoReaders) {
			log.Error().Err(t.failure).Msg("Cannot write a snapshot for replicas")
		}
		return
	}
	t.dump.finish(io.EOF)
	usage := t.dump.usage()
	log.Info().Stringer("version", version).Int64("bytes", usage.end).Int64("spooled", usage.disk).
		Float64("seconds", time.Since(started).Round(time.Millisecond).Seconds()).Msg("Wrote a snapshot for replicas")
}

// Write adds p to the dump.
func (t *transfer) Write(p []byte) (int, error) {
	for written := 0; written < len(p); {
		if err := t.makeRoom(); err != nil {
			return written, err
		}
		piece := p[written:min(written+dumpChunkSize, len(p))]
		t.dump.append(piece)
		t.dump.wake()
		written += len(piece)
	}
	return len(p), nil
}

// makeRoom keeps the dump's memory small: it waits for replicas that are fast, and spools for those
// that are not.
func (t *transfer) makeRoom() error {
	for {
		usage := t.dump.usage()
		patience := pinGrace + time.Duration(float64(usage.end)/pinRate*float64(time.Second)) - t.waited
		switch {
		case usage.cursors == 0:
			return errNoReaders
		case usage.memory <= dumpMemory, t.noDisk && t.sized:
			return nil
		case t.noDisk:
			t.wait(time.Second)
		case patience > 0 && !t.sized && usage.disk == 0:
			t.wait(patience)
		default:
			err := t.dump.spill(t.settings.Dir, dumpMemory/2)
			if err != nil {
				t.noDisk = true
				t.node.log.Warn().Err(err).Msg("Cannot spool a snapshot, so it stays in memory until the replica has it")
			}
		}
	}
}

func (t *transfer) wait(limit time.Duration) {
	started := time.Now()
	select {
	case <-t.dump.advanced:
	case <-time.After(limit):
	}
	t.waited += time.Since(started)
}

// sendSnapshot sends a full sync's status line and dump, which is framed in one of two ways:
//
//	$<size> CRLF <dump>
//	$EOF:<mark> CRLF <dump> <mark>
func (r *replica) sendSnapshot() error {
	if err := r.await(r.assigned); err != nil {
		return err
	}
	t := r.transfer
	if err := r.await(t.chosen); err != nil {
		return err
	}
	if t.refusal != nil {
		return r.refuse(t.refusal)
	}
	if !r.Legacy {
		if err := r.say(fmt.Sprintf("+FULLRESYNC %s %d", t.at.id, t.at.offset)); err != nil {
			return err
		}
	}

	mark := randomID()
	header := "$EOF:" + mark
	if !r.streamed(t.settings) {
		if err := r.await(t.finished); err != nil {
			return err
		}
		if t.failure != nil {
			return r.refuse(t.failure)
		}
		header, mark = fmt.Sprint("$", t.dump.usage().end), ""
	}
	r.alive()
	r.phase.Store(int32(receivingSnapshot))
	if err := r.say(header); err != nil {
		return err
	}
	if err := r.dump.copyTo(r); err != nil {
		return err
	}
	if _, err := io.WriteString(r, mark); err != nil || r.SnapshotOnly {
		return err
	}
	return r.goOnline(mark != "")
}

func (r *replica) goOnline(marked bool) error {
	r.dump.close()
	r.phase.Store(int32(online))
	signal(r.node.acked)
	r.node.log.Info().Str("replica", r.name()).Msg("Replica has its snapshot")
	if !marked {
		return nil
	}
	// A replica looks for the mark only at the end of what it has received, so nothing may follow
	// until it has answered.
	select {
	case <-r.firstAck:
		return nil
	case <-r.ctx.Done():
		return context.Cause(r.ctx)
	}
}

// await waits for done, and meanwhile sends the newlines that keep the replica from giving up.
func (r *replica) await(done <-chan struct{}) error {
	ticker := time.NewTicker(keepAliveInterval)
	defer ticker.Stop()
	for {
		select {
		case <-done:
			return nil
		case <-r.ctx.Done():
			return context.Cause(r.ctx)
		case <-ticker.C:
			if _, err := io.WriteString(r, "\n"); err != nil {
				return err
			}
		}
	}
}

// refuse tells the replica why it gets no dump, and returns that reason.
func (r *replica) refuse(reason error) error {
	line := strings.NewReplacer("\r", " ", "\n", " ").Replace(reason.Error())
	return errors.Join(reason, r.say("-ERR cannot sync this replica: "+line))
}
