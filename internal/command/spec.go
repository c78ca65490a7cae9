package command

// A Spec is a row of the command table.
type Spec struct {
	Name string // in lower case; a subcommand's becomes "config|get" when the table is built
	// Arity counts the name too. A negative one is a minimum.
	Arity int
	Flags Flags
	// Category, if set, replaces the family's. Those that follow from Flags are added.
	Category Category
	Keys     []KeySpec
	// FindKeys, if set, finds the keys where Keys cannot say exactly which they are or how they are used.
	FindKeys func(args [][]byte, found []KeyRef) []KeyRef

	// Run writes the reply or returns an error, which replaces whatever it has written.
	// For a command with Subcommands it runs only when no subcommand is given.
	Run         func(c *Call) error
	Subcommands []Spec

	id       int // its place in table.all
	parent   *Spec
	children map[string]*Spec
}

// Flags say how a command behaves and when it may run.
type Flags uint32

// The flags, in the order in which COMMAND INFO lists them.
const (
	Write           Flags = 1 << iota // may change data
	ReadOnly                          // reads data and changes none
	DenyOOM                           // may use more memory
	Admin                             // administers the server
	PubSub                            // belongs to publishing and subscribing
	NoScript                          // not allowed in scripts
	Blocking                          // may block the client
	Loading                           // allowed while data is loading
	Stale                             // allowed on a replica that has lost its primary
	SkipMonitor                       // not shown by MONITOR
	SkipSlowlog                       // not put in the slow log
	Asking                            // implies ASKING in a cluster
	Fast                              // takes constant or logarithmic time
	NoAuth                            // allowed before authentication
	NoMandatoryKeys                   // may be given no key
	NoAsyncLoading                    // reported for Redis's sake; a sync here never stops a command
	NoMulti                           // not allowed in a transaction
	MovableKeys                       // first, last and step do not describe its keys; derived from Keys
	AllowBusy                         // allowed while a script runs for too long

	// The rest are not listed.

	MayReplicate // not a write, yet it may reach replicas, as PUBLISH does
	Protected    // subject to enable-debug-command
	Immediate    // runs at once inside MULTI
	Subscribed   // allowed to a RESP2 client that has subscriptions
	// Unbatched is for a command such as SCAN that may expire any number of keys: they leave without MULTI.
	Unbatched
)

var flagNames = [...]string{
	"write", "readonly", "denyoom", "admin", "pubsub", "noscript", "blocking", "loading", "stale",
	"skip_monitor", "skip_slowlog", "asking", "fast", "no_auth", "no_mandatory_keys",
	"no_async_loading", "no_multi", "movablekeys", "allow_busy",
}

// Names returns the flags as COMMAND INFO lists them.
func (f Flags) Names() []string { return namesOfBits(uint32(f), flagNames[:]) }

// Category is a set of ACL categories.
type Category uint32

const (
	catKeyspace Category = 1 << iota
	catRead
	catWrite
	catSet
	catSortedSet
	catList
	catHash
	catString
	catBitmap
	catHyperLogLog
	catGeo
	catStream
	catPubSub
	catAdmin
	catFast
	catSlow
	catBlocking
	catDangerous
	catConnection
	catTransaction
	catScripting
)

var categoryNames = [...]string{
	"keyspace", "read", "write", "set", "sortedset", "list", "hash", "string", "bitmap", "hyperloglog", "geo",
	"stream", "pubsub", "admin", "fast", "slow", "blocking", "dangerous", "connection", "transaction", "scripting",
}

// Names returns the categories, without the @.
func (c Category) Names() []string { return namesOfBits(uint32(c), categoryNames[:]) }

// with adds the categories that follow from flags.
func (c Category) with(flags Flags) Category {
	for flag, implied := range map[Flags]Category{
		Write: catWrite, Admin: catAdmin | catDangerous, PubSub: catPubSub, Fast: catFast, Blocking: catBlocking,
	} {
		if flags&flag != 0 {
			c |= implied
		}
	}
	if flags&ReadOnly != 0 && c&catScripting == 0 {
		c |= catRead
	}
	if c&catFast == 0 {
		c |= catSlow
	}
	return c
}

func namesOfBits(bits uint32, names []string) (set []string) {
	for i, name := range names {
		if bits>>i&1 != 0 {
			set = append(set, name)
		}
	}
	return set
}

// is reports whether the command has any of the flags.
func (s *Spec) is(flags Flags) bool { return s.Flags&flags != 0 }

func (s *Spec) accepts(arguments int) bool {
	return arguments == s.Arity || s.Arity < 0 && arguments >= -s.Arity
}
