package command

import (
	"context"
	"net"
	"sync"
	"time"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/migration"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/script"
	"github.com/thaw/thaw/internal/store"
)

// A Host is the server around an engine: what has sockets and a process.
type Host interface {
	// Port returns the plain TCP port, or 0 if there is none.
	Port() int
	// Dial connects to another server. It does not take the lock, which MIGRATE holds meanwhile.
	Dial(ctx context.Context, address string) (net.Conn, error)
	// Traffic returns the totals of the clients' connections. It needs no lock.
	Traffic() resp.Stats
	// Reconfigure puts new settings into effect, of which those named have changed. After an error all is as it was.
	Reconfigure(next *config.Config, changed ...string) error
	// ReleaseMemory says that much has just been freed. It does not wait.
	ReleaseMemory()
	// Stop begins to close the server, once a shutdown has made the data safe. It does not wait.
	Stop()
}

// An Engine is a server's data and everything that commands act on.
type Engine struct {
	mu sync.Mutex
	// busy, if not nil, is what clients are told while a long script has let go of the lock for a moment.
	busy    error
	notBusy sync.Cond

	host     Host
	log      zerolog.Logger
	config   *config.Config
	table    *table
	commands map[string]*Spec // by the names that clients use
	store    *store.Store
	clock    clock

	loading  bool
	stopping bool // a shutdown has been carried out, so nothing more may change

	clients   map[int64]*Client
	lastID    int64
	current   *Client   // the connection whose command is running, if any
	unsent    []*Client // those with replies to hand to their connections
	postponed []*Client
	pauses    pauses
	effects   effects
	watched   watchTable
	blocked   blockTable
	keyRefs   []KeyRef // for the moment
	prefetch  prefetchState
	recent    recentCommands

	access      accessState
	pubsub      pubSubState
	limits      clientLimits
	stats       statsState
	scripts     scriptState
	repl        replicationState
	persistence persistenceState
	aof         aofState
	memory      memoryState
	shutdown    shutdownState
	upkeep      upkeepState
	migrations  migration.Sender

	// closed is cancelled by Close, which then waits for the workers.
	closed  context.Context
	cancel  context.CancelFunc
	workers sync.WaitGroup
}

// New returns an engine that answers -LOADING until Load has been called. It must be closed.
func New(cfg *config.Config, host Host, log zerolog.Logger) (*Engine, error) {
	e := &Engine{
		host: host, log: log, config: cfg, table: sharedTable(), store: store.New(cfg.Databases),
		clock: clock{started: time.Now()}, loading: true, clients: map[int64]*Client{}, watched: watchTable{},
	}
	e.notBusy.L = &e.mu
	var err error
	if e.commands, err = e.table.renamed(cfg.RenameCommand); err != nil {
		return nil, err
	}
	if err := e.initAccess(); err != nil {
		return nil, err
	}
	e.closed, e.cancel = context.WithCancel(context.Background())
	e.store.SetObserver(storeObserver{e})
	e.configureStore()
	e.initStats()
	e.scripts.Engine = script.NewEngine(log)
	e.initPersistence()
	e.initReplication()
	e.initUpkeep()
	return e, nil
}

// Interrupt makes all work under way give up, so that the connections can be closed. It is called without the lock.
func (e *Engine) Interrupt() {
	e.cancel()
	e.mu.Lock()
	defer e.mu.Unlock()
	e.stopping = true
}

// Close waits for the engine's goroutines and lets go of the data. It saves nothing; see Shutdown.
// It is called without the lock, after the connections have been closed.
func (e *Engine) Close() error {
	e.Interrupt()
	e.closeReplication()
	e.workers.Wait()
	e.Lock()
	defer e.Unlock()
	e.store = store.New(e.config.Databases)
	return e.closePersistence()
}

// Lock takes the lock for work that is not a client's. It is never granted in the middle of a script.
func (e *Engine) Lock() {
	e.mu.Lock()
	for e.busy != nil {
		e.notBusy.Wait()
	}
	e.clock.read()
	e.begin()
}

// Unlock sends on all that was done under the lock, and releases it.
func (e *Engine) Unlock() {
	defer e.mu.Unlock()
	if e.busy == nil {
		e.settle(false)
		e.flushReplication()
		e.pubsub.tracking.broadcastChanges()
	}
	e.commitAOF() // in the middle of a script too, since replies from before it are about to leave
	e.sendReplies()
}

func (e *Engine) locked(f func()) {
	e.Lock()
	defer e.Unlock()
	f()
}

// begin starts a unit of work, during which the time stands still.
func (e *Engine) begin() {
	e.store.Begin(e.clock.unixMilli())
	e.chooseExpiryMode()
}

func (e *Engine) chooseExpiryMode() {
	mode := store.DeleteExpired
	if e.isReplica() || e.pauses.any != pauseNone || e.stopping {
		mode = store.HideExpired
	}
	e.store.SetExpiryMode(mode)
}

// settle ends a unit of work: its effects leave, and the clients that it has woken are served.
func (e *Engine) settle(atomic bool) {
	e.sendEffects(atomic)
	if len(e.blocked.ready) > 0 {
		e.serveBlocked()
	}
}

// yield lets other clients be told that a script is running, or kill it. The script calls it now
// and then once it has run for too long, and calls endBusy when it ends.
func (e *Engine) yield(reply error) {
	current := e.current
	if e.busy == nil && current != nil && current.conn != nil {
		current.conn.Detach()
	}
	e.busy, e.current = reply, nil
	e.mu.Unlock()
	time.Sleep(10 * time.Microsecond) // a mutex is not handed over, so a waiter needs a moment to take it
	e.mu.Lock()
	e.current = current
}

func (e *Engine) endBusy() {
	if e.busy != nil {
		e.busy = nil
		e.notBusy.Broadcast()
	}
}

// reconfigure puts new settings into effect, of which those named have changed. After an error all is as it was.
func (e *Engine) reconfigure(next *config.Config, changed ...string) error {
	previous := e.config
	if err := e.host.Reconfigure(next, changed...); err != nil {
		return err
	}
	e.config = next
	e.configureAOF(previous)
	e.configureStore()
	e.configureAccess(previous)
	e.configureClients(previous)
	return nil
}

func (e *Engine) configureStore() {
	c := e.config
	e.store.SetLimits(store.Limits{
		HashMaxListpackEntries: c.HashMaxListpackEntries, HashMaxListpackValue: c.HashMaxListpackValue,
		SetMaxIntsetEntries:   c.SetMaxIntsetEntries,
		SetMaxListpackEntries: c.SetMaxListpackEntries, SetMaxListpackValue: c.SetMaxListpackValue,
		ZSetMaxListpackEntries: c.ZSetMaxListpackEntries, ZSetMaxListpackValue: c.ZSetMaxListpackValue,
		ListMaxListpackSize: c.ListMaxListpackSize,
		StreamNodeMaxBytes:  c.StreamNodeMaxBytes, StreamNodeMaxEntries: c.StreamNodeMaxEntries,
	})
	e.configureMemory()
}

// databases returns every database.
func (e *Engine) databases() []*store.DB {
	dbs := make([]*store.DB, e.store.Databases())
	for i := range dbs {
		dbs[i] = e.store.DB(i)
	}
	return dbs
}

// Config returns the settings in force. It is called without the lock.
func (e *Engine) Config() *config.Config {
	e.mu.Lock()
	defer e.mu.Unlock()
	return e.config
}
