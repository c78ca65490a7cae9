package command

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/persistence"
	"github.com/thaw/thaw/internal/replication"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/rdb"
)

// replicationHost is the engine as a [replication.Host].
type replicationHost struct{ e *Engine }

func (h replicationHost) Lock()                  { h.e.Lock() }
func (h replicationHost) Unlock()                { h.e.Unlock() }
func (h replicationHost) Config() *config.Config { return h.e.config }
func (h replicationHost) Synced() int64          { return h.e.syncedOffset() }
func (h replicationHost) Changed()               { h.e.replicationChanged() }

func (h replicationHost) Paused() bool { return h.e.pauses.any != pauseNone || h.e.stopping }

func (h replicationHost) Port() int {
	if c := h.e.config; c.TLSReplication && c.TLSPort > 0 {
		return c.TLSPort
	}
	return h.e.host.Port()
}

// Dial waits for the load at start-up, since the dump says where to resume.
func (h replicationHost) Dial(ctx context.Context, address string) (net.Conn, error) {
	select {
	case <-h.e.repl.loaded:
		return h.e.host.Dial(ctx, address)
	case <-ctx.Done():
		return nil, errors.New("this server is still loading its own data")
	}
}

func (h replicationHost) Load(dump io.Reader, size int64) (map[string]string, func(), error) {
	data, err := h.e.loadFromPrimary(dump, size)
	if err != nil {
		return nil, nil, err
	}
	return data.Aux, func() {
		h.e.repl.localKeys = localKeys{}
		h.e.installFromPrimary(data)
	}, nil
}

func (h replicationHost) Attach(conn net.Conn) {
	h.e.repl.primary = h.e.newReplayer()
	h.e.repl.primary.becomeLink(h.e.linkOver(conn, primaryClient))
}

func (e *Engine) linkOver(conn net.Conn, kind clientKind) link {
	return link{kind: kind, remote: conn.RemoteAddr(), local: conn.LocalAddr(), close: func() {
		e.repl.node.Cut(conn)
		// For a replica that the node has yet to admit. Closing a TLS connection writes to it,
		// which must not happen under the lock.
		go conn.Close()
	}}
}

// Prefetch gives a replica the speed that its primary gets from pipelined commands.
func (h replicationHost) Prefetch(db int, commands []resp.Command) {
	if e := h.e; len(commands) > 1 && db < e.store.Databases() && !e.persistence.mapped() {
		e.prefetchKeys(e.store.DB(db), commands)
	}
}

func (h replicationHost) Apply(db int, commands []resp.Command) error {
	e, primary := h.e, h.e.repl.primary
	if db >= e.store.Databases() {
		return fmt.Errorf("it is for database %d. Start with --databases %d or more", db, db+1)
	}
	if e.persistence.mapped() {
		defer e.watchMapping()()
		if err := e.persistence.mappingError; err != nil {
			return err
		}
	}
	primary.db = e.store.DB(db)
	return e.replay(primary, inOwnDialect(commands))
}

func (h replicationHost) Snapshot(keys, functions bool) replication.Snapshot {
	whole := h.e.image(h.e)
	part := *whole
	part.ModuleAux = nil // a replica without the module would refuse the whole dump
	if !keys {
		part.Keys = nil
	}
	if !functions {
		part.Libraries = nil
	}
	return replicaImage{&part, whole}
}

// replicaImage is the part of an image that a replica is sent.
type replicaImage struct {
	*persistence.Image
	whole *persistence.Image
}

func (im replicaImage) Write(w io.Writer, version rdb.Version, aux map[string]string) error {
	maps.Copy(im.Aux, aux)
	return im.Image.Write(w, version)
}

func (im replicaImage) Close() { im.whole.Close() }
