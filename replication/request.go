package replication

import (
	"strconv"
	"strings"

	"github.com/thaw/thaw/rdb"
)

// thawCapability is how Thaw tells a primary that it reads every version. Others ignore it.
const thawCapability = "thaw"

// A Request is what a replica has said, with REPLCONF and then PSYNC or SYNC.
type Request struct {
	IP   string // where the replica can be reached
	Port int

	ValkeyVersion string // from REPLCONF version, which only Valkey sends

	NoKeys, NoFunctions bool // what to leave out of the snapshot
	SnapshotOnly        bool // no stream is to follow it

	Legacy   bool   // it sent SYNC: it expects no status line and never acknowledges
	ID       string // PSYNC's arguments: the stream, and the first byte of it that the replica
	Next     int64  // lacks, counted from one
	Failover bool   // it is our primary, and hands its role to us

	takesMark bool // it takes a dump of unknown size
	takesID   bool // it understands +CONTINUE with an ID
	isRedis8  bool
	isThaw    bool
}

// AddCapability notes a word of REPLCONF capa. Unknown ones are ignored, as the protocol requires.
func (r *Request) AddCapability(name string) {
	switch strings.ToLower(name) {
	case "eof":
		r.takesMark = true
	case "psync2":
		r.takesID = true
	case "rdb-channel-repl":
		r.isRedis8 = true
	case thawCapability:
		r.isThaw = true
	}
}

// A dialect is a family of replicas that read the same dump versions.
type dialect uint8

const (
	unknownDialect dialect = iota
	redis8Dialect
	valkey8Dialect
	valkey9Dialect
	thawDialect
)

func (r *Request) dialect() dialect {
	major, _, _ := strings.Cut(r.ValkeyVersion, ".")
	valkey, _ := strconv.Atoi(major)
	switch {
	case r.isThaw:
		return thawDialect
	case valkey >= 9:
		return valkey9Dialect
	case r.ValkeyVersion != "":
		return valkey8Dialect
	case r.isRedis8:
		return redis8Dialect
	}
	return unknownDialect
}

// version picks the dump version for replicas of this dialect, under the rdb-version setting.
func (d dialect) version(snapshot Snapshot, setting string) (rdb.Version, error) {
	if setting != "auto" {
		version, err := rdb.ParseVersion(setting)
		if err != nil {
			return version, err
		}
		return version, snapshot.Check(version)
	}
	// The newest version that the replica is sure to read needs the least converting.
	switch d {
	case valkey8Dialect:
		return 11, snapshot.Check(11)
	case valkey9Dialect:
		if snapshot.Check(11) == nil {
			return 11, nil
		}
		if snapshot.Check(rdb.Valkey80) == nil {
			return rdb.Valkey80, nil
		}
		return rdb.Valkey81, snapshot.Check(rdb.Valkey81)
	case redis8Dialect, thawDialect:
		if snapshot.Check(12) == nil {
			return 12, nil
		}
	}
	return snapshot.Oldest()
}
