package replication

import (
	"fmt"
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

// A dialect is the dump versions that a replica is known to read.
type dialect struct {
	preferred rdb.Version // the newest that it is sure to read, which needs the least converting
	exact     bool        // it reads nothing newer, but for Valkey's own
	valkey    rdb.Version // the newest of Valkey's own that it reads, or 0
}

// oldestInUse is the version of Redis 5, and what a replica gets that does not say what it is.
const oldestInUse rdb.Version = 9

// dialect returns what the replica is to get under the rdb-version setting.
func (r *Request) dialect(setting string) dialect {
	if version, err := rdb.ParseVersion(setting); err == nil {
		return dialect{preferred: version, exact: true}
	}
	switch {
	case r.isThaw, r.isRedis8 && r.ValkeyVersion == "":
		return dialect{preferred: 12}
	case r.ValkeyVersion != "":
		return dialect{preferred: 11, exact: true, valkey: ownFormatOf(r.ValkeyVersion)}
	}
	return dialect{preferred: oldestInUse}
}

// ownFormatOf returns the format that a release of Valkey has for itself, or 0.
func ownFormatOf(release string) rdb.Version {
	var major, minor int
	_, _ = fmt.Sscanf(release, "%d.%d", &major, &minor) // what cannot be read counts as old
	switch {
	case major < 9:
		return 0
	case major == 9 && minor < 2:
		return rdb.Valkey80
	}
	return rdb.Valkey81
}

// version picks the first of the dialect's versions that holds the data.
func (d dialect) version(snapshot Snapshot) (rdb.Version, error) {
	version, err := snapshot.Version(d.preferred, d.exact)
	for own := rdb.Valkey80; err != nil && own <= d.valkey; own++ {
		version, err = snapshot.Version(own, true)
	}
	return version, err
}
