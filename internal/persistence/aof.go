package persistence

import (
	"errors"
	"fmt"
	"os"
	"strconv"
	"sync"

	"github.com/thaw/thaw/internal/resp"
)

// A Log is an append-only file that is being written. Commands pass three stages:
//
//	Feed and Commit   under the server's lock: in memory
//	Flush             before replies are written: in the system's cache
//	Sync              as appendfsync says: on disk
//
// So one write, and one sync, serve all the clients that were ready together.
type Log struct {
	disk   Disk
	layout Layout

	// The server's lock guards these.
	fresh  []byte
	db     int // that the last command was for, or -1
	second int64
	fed    int64

	// mu guards the queue and the status. It is never held during input or output.
	mu     sync.Mutex
	queue  []span
	spare  []byte
	status LogStatus

	// io guards the files.
	io         sync.Mutex
	file       file // the last increment, or nil before the first cut
	fileSize   int64
	parts      manifest // as on disk
	unlisted   manifest // increments that wait for their base before they enter the manifest
	generation int      // of the last cut that was carried out
	syncing    sync.Mutex

	cuts int // made so far; the server's lock guards it
}

// span is bytes on their way to a file, perhaps after a switch to a new one.
type span struct {
	cut   *Rewrite
	bytes []byte
	end   Position
}

// A Position is a place in a log.
type Position struct {
	Bytes  int64 // fed since the log was opened
	Offset int64 // of the replication stream
}

// LogStatus is how far a log has come.
type LogStatus struct {
	Committed, Written, Synced Position
	// Whole says that the files on disk hold the data. They do not until the first base has been written.
	Whole          bool
	Size, BaseSize int64 // of all the parts: now, and after the last rewrite
	// WriteError lasts until a Flush succeeds. SyncError lasts until a rewrite that began
	// after it does, since the system may have dropped what it failed to sync.
	WriteError, SyncError error
}

// NewLog returns a log that must be rewritten before it is whole. It touches no file.
func NewLog(disk Disk, layout Layout) *Log { return &Log{disk: disk, layout: layout, db: -1} }

// Continue returns a log that appends to a file that has just been loaded.
func (s *Stored) Continue(disk Disk) (*Log, error) {
	l := NewLog(disk, s.layout)
	if s.parts == nil {
		return l, nil // the single file stays as it is, beside the directory that takes its place
	}
	l.parts = s.parts
	l.status = LogStatus{Whole: true, Size: sizeOf(s.paths...), BaseSize: sizeOf(s.paths[0])}
	last := s.parts[len(s.parts)-1]
	if last.kind != kindIncrement {
		return l, l.openIncrement(true)
	}
	var err error
	l.fileSize = sizeOf(s.layout.path(last))
	l.file, err = disk.opened(os.OpenFile(s.layout.path(last), os.O_WRONLY, 0))
	return l, err
}

// Feed adds a command, in RESP. A negative db means any. A second other than 0 is recorded when it changes.
func (l *Log) Feed(db int, command []byte, second int64) {
	before := len(l.fresh)
	if second != 0 && second != l.second {
		l.fresh, l.second = fmt.Appendf(l.fresh, "#TS:%d\r\n", second), second
	}
	if db >= 0 && db != l.db {
		l.fresh, l.db = resp.AppendCommand(l.fresh, "SELECT", strconv.Itoa(db)), db
	}
	l.fresh = append(l.fresh, command...)
	l.fed += int64(len(l.fresh) - before)
}

// Fed returns the bytes fed so far.
func (l *Log) Fed() int64 { return l.fed }

// Commit queues what has been fed, which must be whole transactions, and which brings the
// replication stream to offset. It reports whether there was anything.
func (l *Log) Commit(offset int64) bool {
	if len(l.fresh) == 0 {
		return false
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	end := Position{l.fed, offset}
	if l.status.Committed = end; len(l.queue) == 0 {
		l.queue = append(l.queue, span{bytes: l.fresh, end: end})
		l.fresh, l.spare = l.spare, nil
		return true
	}
	last := &l.queue[len(l.queue)-1]
	last.bytes, last.end, l.fresh = append(last.bytes, l.fresh...), end, reusable(l.fresh)
	return true
}

func reusable(b []byte) []byte {
	if cap(b) > 1<<20 {
		return nil
	}
	return b[:0]
}

// Status may be called from any goroutine, as may Flush, Sync and Close.
func (l *Log) Status() LogStatus {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.status
}

func (l *Log) update(change func(*LogStatus)) {
	l.mu.Lock()
	defer l.mu.Unlock()
	change(&l.status)
}

// Flush writes what has been committed. After an error the file still ends in a whole command,
// and the rest stays queued.
func (l *Log) Flush() error {
	if s := l.Status(); s.Written == s.Committed {
		return nil
	}
	l.io.Lock()
	defer l.io.Unlock()
	return l.flush()
}

func (l *Log) flush() error {
	l.mu.Lock()
	spans := l.queue
	l.queue = nil
	l.mu.Unlock()
	for i := range spans {
		s := &spans[i]
		if err := l.write(s); err != nil {
			l.update(func(status *LogStatus) { l.queue, status.WriteError = append(spans[i:], l.queue...), err })
			return err
		}
		l.update(func(status *LogStatus) {
			status.Size += int64(len(s.bytes))
			status.Written, status.WriteError, l.spare = s.end, nil, reusable(s.bytes)
		})
	}
	return nil
}

func (l *Log) write(s *span) error {
	if s.cut != nil {
		s.cut.err, s.cut = l.switchFiles(s.cut), nil
	}
	if l.file == nil || len(s.bytes) == 0 {
		return nil // the log is not whole, and the snapshot that makes it so will hold these
	}
	if _, err := l.file.WriteAt(s.bytes, l.fileSize); err != nil {
		return errors.Join(err, l.file.Truncate(l.fileSize))
	}
	l.fileSize += int64(len(s.bytes))
	return nil
}

// Sync puts what has been committed on disk. Others can Flush meanwhile.
func (l *Log) Sync() error {
	if err := l.Flush(); err != nil {
		return err
	}
	wanted := l.Status().Written.Bytes
	l.syncing.Lock()
	defer l.syncing.Unlock()
	if s := l.Status(); s.Synced.Bytes >= wanted || s.SyncError != nil {
		return s.SyncError
	}
	l.io.Lock()
	file, written := l.file, l.Status().Written
	l.io.Unlock()
	if file != nil {
		_ = l.syncFile(file) // the status has the error
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.status.SyncError == nil {
		l.status.Synced = written
	}
	return l.status.SyncError
}

// syncFile puts a failure in the status, since the system reports it only once.
func (l *Log) syncFile(f file) error {
	err := f.Sync()
	if err == nil || errors.Is(err, os.ErrClosed) { // a file that has been closed since was synced first
		return nil
	}
	l.update(func(s *LogStatus) { s.SyncError = err })
	return err
}

// Close syncs and closes the log. Any rewrite must have been cancelled.
func (l *Log) Close() error {
	err := l.Sync()
	l.io.Lock()
	defer l.io.Unlock()
	if l.generation = -1; l.file != nil {
		err = errors.Join(err, l.file.Close())
	}
	l.update(func(s *LogStatus) { l.queue, s.Written = nil, s.Committed })
	l.file = nil
	l.remove(l.unlisted)
	return err
}
