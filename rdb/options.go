package rdb

import "io"

// ReaderOption configures a [Reader].
type ReaderOption func(*settings)

type settings struct {
	name      string
	size      int64 // of the source, or -1
	retain    bool
	file      io.ReaderAt
	validate  bool
	salvage   bool
	onCommand func(db int, args [][]byte) error
}

// WithName gives the name that errors call the input by. A file's own is the default.
func WithName(name string) ReaderOption { return func(s *settings) { s.name = name } }

// WithSize says how many bytes the source has; no more are read. Files, and readers
// with a Len method, are asked. Knowing it saves memory and exposes false lengths at once.
func WithSize(n int64) ReaderOption { return func(s *settings) { s.size = n } }

// Retain makes the reader put the dump in blocks that it never reuses, so that
// entries' bytes stay valid; see [Entry.InPlace]. It fills each block before it
// goes on, so the source must end, or be given [WithSize].
func Retain() ReaderOption { return func(s *settings) { s.retain = true } }

// MappedFrom tells [NewBytesReader] that its bytes are a mapping of file. It then
// reads the file through a few small buffers, which costs far less than the page
// faults would. Only what [Entry.InPlace] returns stays valid after the next entry.
func MappedFrom(file io.ReaderAt) ReaderOption { return func(s *settings) { s.file = file } }

// CheckValues makes the reader run [Value.Check] on every value.
func CheckValues() ReaderOption { return func(s *settings) { s.validate = true } }

// Salvage makes the reader go on after damage, from the next good run of
// records. It returns only keys that pass [Value.Check], lists what it skipped
// in [Info.Lost], and does not treat a cut or a failed checksum as an error.
// Damage can hide a change of database, so a key may then be returned twice.
func Salvage() ReaderOption { return func(s *settings) { s.salvage, s.validate = true, true } }

// OnCommand sets the function that runs the commands which Valkey 9.2 can put
// between keys. It is called from Next, and may keep args. Without one, such a
// command is an error.
func OnCommand(run func(db int, args [][]byte) error) ReaderOption {
	return func(s *settings) { s.onCommand = run }
}
