package replication

import (
	"context"
	"io"
	"net"
	"sync"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/rdb"
)

// A Host is the server that a [Node] replicates. The Node holds the Host's lock when it calls a
// method, except where the method says otherwise.
type Host interface {
	sync.Locker

	// Config returns the current settings. The Node reads them later without the lock, so they
	// must not change once returned.
	Config() *config.Config

	// Port returns the port on which other servers reach this one.
	Port() int

	// Dial connects to a primary. It is called without the lock.
	Dial(ctx context.Context, address string) (net.Conn, error)

	// Snapshot returns a view of the keys, of the function libraries, or of both, as they are now.
	Snapshot(keys, functions bool) Snapshot

	// Load reads a primary's dump, of size bytes or -1 if that is unknown, beside the data in
	// service. It is called without the lock. It returns the dump's aux fields, and a function,
	// called with the lock or not at all, that puts the new data in service.
	Load(dump io.Reader, size int64) (aux map[string]string, install func(), err error)

	// Attach reports that the link to the primary is up, on conn. [Node.Cut] ends it.
	Attach(conn net.Conn)

	// Paused reports whether the data must not change for now, so that the primary's commands wait.
	Paused() bool

	// Prefetch announces the commands that will be applied next, starting in database db. It may do nothing.
	Prefetch(db int, commands []resp.Command)

	// Apply runs commands of the primary's, starting in database db: either one, or a whole
	// transaction from MULTI to EXEC. An error stops the link.
	Apply(db int, commands []resp.Command) error

	// Synced returns the offset up to which the append-only file is on disk, or -1 without one.
	Synced() int64

	// Changed reports that the role or the failover state has changed, or that a replica has
	// acknowledged more of the stream.
	Changed()
}

// A Snapshot is the Host's data at one moment. Its methods are called without the Host's lock.
type Snapshot interface {
	// Version returns preferred if that holds the data or else, unless exact is set, the oldest
	// later version that does. Its error names a key.
	Version(preferred rdb.Version, exact bool) (rdb.Version, error)

	// Write writes the data as a dump with the given aux fields, and without module aux records.
	Write(w io.Writer, version rdb.Version, aux map[string]string) error

	// Close releases the memory that the snapshot pins.
	Close()
}
