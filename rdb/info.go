package rdb

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// Info is what a dump says apart from its keys. It grows as the dump is read:
// the header's part is there once Next has returned, and all of it at the end.
// Its slices share no bytes with the input, and may be kept.
type Info struct {
	Version     Version
	Compression string // "gzip", "lz4", "zstd" or empty
	Aux         []AuxField
	Functions   [][]byte // the source of each function library
	Scripts     [][]byte // for the script cache
	ModuleAux   []ModuleAux
	Warnings    []string // what was odd but no fault, in words

	Keys      int64 // keys returned
	EmptyKeys int64 // empty collections, which are skipped
	Size      int64 // where the dump ended, after decompression; other bytes may follow it
	Checksum  ChecksumState

	// Verified says that the values can be trusted to be well formed: the checksum
	// was right, or each was checked in full. The reader does that by itself when it
	// can tell in advance that there is no checksum. If Verified is false at the
	// end, a caller that kept the values should run [Value.Check] on them.
	Verified bool

	// Lost lists what [Salvage] skipped, in order.
	Lost []Damage
}

// AuxField is a named fact about the dump or its writer. Of several with one name, the last is kept.
type AuxField struct{ Name, Value string }

// ChecksumState is what became of a dump's checksum.
type ChecksumState uint8

// A failed checksum is an error, except with [Salvage].
const (
	ChecksumNotReached ChecksumState = iota // the end has not been read, or is missing
	ChecksumAbsent                          // the dump was written without one
	ChecksumValid
	ChecksumFailed
)

// String returns "not reached", "absent", "valid" or "failed".
func (s ChecksumState) String() string {
	return [...]string{"not reached", "absent", "valid", "failed"}[s&3]
}

// A file can have any number of aux fields and causes for warning; Info keeps this many.
const maxAuxFields, maxWarnings = 1000, 100

// AuxValue returns the value of an aux field, or "".
func (i *Info) AuxValue(name string) string {
	if at := i.find(name); at >= 0 {
		return i.Aux[at].Value
	}
	return ""
}

func (i *Info) find(name string) int {
	return slices.IndexFunc(i.Aux, func(f AuxField) bool { return f.Name == name })
}

// Created returns when the dump was written, or the zero time if it does not say.
func (i *Info) Created() time.Time {
	if seconds, err := strconv.ParseInt(i.AuxValue("ctime"), 10, 40); err == nil && seconds > 0 {
		return time.Unix(seconds, 0)
	}
	return time.Time{}
}

// WrittenBy names the server that wrote the dump, as "Redis 7.2.4", or is empty if the dump does not say.
func (i *Info) WrittenBy() string {
	switch {
	case i.AuxValue("thaw-ver") != "":
		return "Thaw " + i.AuxValue("thaw-ver")
	case i.AuxValue("valkey-ver") != "":
		return "Valkey " + i.AuxValue("valkey-ver")
	case i.AuxValue("df-ver") != "":
		return "Dragonfly " + i.AuxValue("df-ver")
	case i.AuxValue("redis-ver") != "":
		return "Redis " + i.AuxValue("redis-ver")
	}
	return ""
}

func (i *Info) addAux(name, value []byte) {
	field := AuxField{string(name), string(value)}
	switch at := i.find(field.Name); {
	case field.Name == "lua" || strings.Contains(field.Name, "__lua_script__"): // the second is Redis Enterprise's
		i.Scripts = append(i.Scripts, slices.Clone(value))
	case at >= 0:
		i.Aux[at] = field
	case len(i.Aux) < maxAuxFields:
		i.Aux = append(i.Aux, field)
	}
}

func (i *Info) warn(format string, args ...any) {
	if len(i.Warnings) < maxWarnings {
		i.Warnings = append(i.Warnings, fmt.Sprintf(format, args...))
	}
}
