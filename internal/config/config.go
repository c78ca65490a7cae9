package config

import (
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"time"
)

// AnyPort is the value of Port that lets the system pick a free port. No flag
// or file can set it.
const AnyPort = -1

// Config holds a value for every setting. Each field is the setting of the
// same name in docs/configuration.md. Sizes are bytes, and choices are
// lower-case words. Start from [Default] or [Parse]: the zero value is not
// usable.
type Config struct {
	// File is the absolute path of the configuration file, or empty.
	File string

	// Network.
	Port           int      // 0: no plain TCP
	Bind           []string // "*" is all of IPv4, "::*" all of IPv6; a leading "-" marks an optional address
	BindSourceAddr string   // the local address of outgoing connections
	UnixSocket     string
	UnixSocketPerm fs.FileMode
	TCPKeepalive   time.Duration // 0: off
	HTTPAddress    string        // empty: off

	// TLS.
	TLSPort              int
	TLSCertFile          string
	TLSKeyFile           string
	TLSKeyFilePass       string
	TLSClientCertFile    string
	TLSClientKeyFile     string
	TLSClientKeyFilePass string
	TLSCACertFile        string
	TLSCACertDir         string
	TLSAuthClients       string // no, yes, optional
	TLSProtocols         string
	TLSReplication       bool
	TLSSessionCaching    bool

	// Access.
	ProtectedMode          bool
	RequirePass            string
	Users                  [][]string // the "user" lines: a name, then its rules
	ACLFile                string
	ACLLogMaxLen           int
	ACLPubSubDefault       string // allchannels, resetchannels
	RenameCommand          []Rename
	EnableDebugCommand     string // no, yes, local
	EnableProtectedConfigs string // no, yes, local

	// The process.
	LogLevel          string // debug, verbose, notice, warning, nothing
	LogFile           string // empty: standard output
	PIDFile           string
	Supervised        string        // no, auto, systemd
	ShutdownTimeout   time.Duration // how long to wait for lagging replicas
	ShutdownOnSigint  []string      // arguments for SHUTDOWN: save, nosave, now, force
	ShutdownOnSigterm []string

	// Loading.
	Dir         string // absolute
	DBFilename  string
	Databases   int
	Load        []string // relative to the working directory; "-" is standard input
	LoadExpiry  string   // honor, ignore, shift
	LoadDamaged string   // refuse, salvage
	LoadMmap    bool
	ModuleData  string // keep, drop

	// Snapshots.
	Save                    []SaveRule
	RDBVersion              string // "auto", "6" to "17", "valkey"
	RDBCompression          bool
	RDBChecksum             bool
	StopWritesOnBgsaveError bool

	// The append-only file.
	AppendOnly               bool
	AppendFsync              string // everysec, always, no
	AppendFilename           string
	AppendDirname            string
	AutoAOFRewritePercentage int
	AutoAOFRewriteMinSize    int64
	AOFLoadTruncated         bool
	AOFTimestampEnabled      bool

	// Replication.
	ReplicaOf                   Address // the zero value: be a primary
	MasterAuth                  string
	MasterUser                  string
	ReplicaReadOnly             bool
	ReplicaServeStaleData       bool
	ReplicaIgnoreMaxMemory      bool
	ReplicaPriority             int
	ReplicaAnnounced            bool
	ReplicaAnnounceIP           string
	ReplicaAnnouncePort         int
	ReplDisklessSync            bool
	ReplDisklessSyncDelay       time.Duration
	ReplDisklessSyncMaxReplicas int
	ReplPingReplicaPeriod       time.Duration
	ReplTimeout                 time.Duration
	ReplBacklogSize             int64
	ReplBacklogTTL              time.Duration // 0: keep for ever
	ReplSpillLimit              int64         // 0: never spill
	MinReplicasToWrite          int
	MinReplicasMaxLag           time.Duration

	// Clients.
	MaxClients              int
	Timeout                 time.Duration // 0: idle clients stay
	ProtoMaxBulkLen         int64
	ClientQueryBufferLimit  int64
	ClientOutputBufferLimit OutputLimits
	TrackingTableMaxKeys    int // 0: no limit
	NotifyKeyspaceEvents    Events
	BusyReplyThreshold      time.Duration // 0: never reply BUSY

	// Memory.
	MaxMemory        int64 // 0: no limit
	MaxMemoryPolicy  string
	MaxMemorySamples int
	MaxMemoryClients Share
	LFULogFactor     int
	LFUDecayTime     time.Duration // 0: never decay

	// Encodings.
	HashMaxListpackEntries int
	HashMaxListpackValue   int
	SetMaxIntsetEntries    int
	SetMaxListpackEntries  int
	SetMaxListpackValue    int
	ZSetMaxListpackEntries int
	ZSetMaxListpackValue   int
	ListMaxListpackSize    int // a count, or -1 to -5 for 4 KB to 64 KB
	StreamNodeMaxBytes     int
	StreamNodeMaxEntries   int
	HLLSparseMaxBytes      int

	// Monitoring.
	SlowlogLogSlowerThan           time.Duration // negative: off
	SlowlogMaxLen                  int
	LatencyMonitorThreshold        time.Duration // 0: off
	LatencyTracking                bool
	LatencyTrackingInfoPercentiles []float64

	// remembered holds what was given for the settings that have no field.
	remembered map[string]string
}

// A SaveRule asks for a snapshot once After has passed since the last one and
// at least Changes writes were made.
type SaveRule struct {
	After   time.Duration
	Changes int64
}

// An Address is a host and a TCP port.
type Address struct {
	Host string
	Port int
}

// A Rename gives the command From the name To, or removes it if To is empty.
// Both are in lower case.
type Rename struct {
	From, To string
}

// OutputLimits bounds the unsent replies of each class of client.
type OutputLimits struct {
	Normal, Replica, PubSub OutputLimit
}

// An OutputLimit cuts a client off when its unsent replies reach Hard, or stay
// at Soft or more for longer than SoftFor. A size of 0 is no limit.
type OutputLimit struct {
	Hard, Soft int64
	SoftFor    time.Duration
}

// A Share is an amount of memory, given in bytes or as a percentage.
type Share struct {
	Bytes   int64
	Percent int
}

// Of returns the share in bytes, taking a percentage from total.
func (s Share) Of(total int64) int64 {
	if s.Percent > 0 {
		return total / 100 * int64(s.Percent)
	}
	return s.Bytes
}

// Default returns the default settings, which are Redis 8.2's.
func Default() *Config {
	c := &Config{}
	for _, s := range table {
		if s.field != nil && s.traits&directive == 0 {
			if err := s.setText(c, s.initial); err != nil {
				panic("config: the default of " + s.name + ": " + err.Error())
			}
		}
	}
	return c
}

// Clone returns a copy that shares nothing with c.
func (c *Config) Clone() *Config {
	d := *c
	d.Bind = slices.Clone(c.Bind)
	d.Users = slices.Clone(c.Users)
	for i, user := range d.Users {
		d.Users[i] = slices.Clone(user)
	}
	d.RenameCommand = slices.Clone(c.RenameCommand)
	d.ShutdownOnSigint = slices.Clone(c.ShutdownOnSigint)
	d.ShutdownOnSigterm = slices.Clone(c.ShutdownOnSigterm)
	d.Load = slices.Clone(c.Load)
	d.Save = slices.Clone(c.Save)
	d.LatencyTrackingInfoPercentiles = slices.Clone(c.LatencyTrackingInfoPercentiles)
	d.remembered = maps.Clone(c.remembered)
	return &d
}

// Path resolves a file name from the settings. A relative name lies in Dir, as
// it does for Redis, which makes Dir its working directory. An empty name
// stays empty.
func (c *Config) Path(name string) string {
	if name == "" || filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(c.Dir, name)
}
