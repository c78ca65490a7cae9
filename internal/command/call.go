package command

import (
	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/resp"
	"github.com/thaw/thaw/internal/store"
)

// A Call is one run of a command. It and its Args are valid until the handler returns.
type Call struct {
	Engine *Engine
	Client *Client
	DB     *store.DB // the client's database when the command began
	Args   [][]byte  // the name, then the arguments; not to be written to
	Reply  *resp.Writer

	spec *Spec
	raw  []byte // Args as RESP, or nil

	changed   bool // the command goes to replicas and the append-only file
	rewritten bool // as what the handler gave to Propagate, rather than as it came
}

// Now returns the Unix millisecond at which the command began. It stands still for a whole transaction or script.
func (c *Call) Now() int64 { return c.Engine.store.Now() }

// Config returns the settings in force.
func (c *Call) Config() *config.Config { return c.Engine.config }

// Elapsed reports whether an expiry that is being set has already passed, so that the command
// should delete instead. That is never so on a replica or in a replay, where a later command decides.
func (c *Call) Elapsed(expiresAt int64) bool {
	return expiresAt <= c.Now() && !c.Client.replays && !c.Engine.isReplica()
}

// Select changes the client's database.
func (c *Call) Select(db *store.DB) { c.Client.db, c.DB = db, db }
