package persistence

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"runtime/debug"
	"slices"
	"time"

	"github.com/rs/zerolog"

	"github.com/thaw/thaw/internal/config"
	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// A Load reads dumps into a Dataset, as the settings say. It needs no lock.
type Load struct {
	Config   *config.Config
	Log      zerolog.Logger
	Now      time.Time
	Keys     *store.Loader
	Progress *Progress // may be nil
	// KeepExpired keeps what has expired under load-expiry honor, for a primary or a later command to delete.
	KeepExpired bool

	data  Dataset
	dumps int
}

// input is one dump.
type input struct {
	name     string
	reader   io.Reader
	size     int64     // -1 if unknown
	modified time.Time // zero if unknown
	mapping  *Mapping
	// trusted is for a primary's dump, which must be taken whole and as it is.
	trusted bool
}

// Startup loads the files of the load setting or, without any, the dump. A dump that does not exist is an empty Dataset.
func (l *Load) Startup(ctx context.Context) (*Dataset, error) {
	paths, dump := l.Config.Load, l.Config.Path(l.Config.DBFilename)
	if len(paths) > 0 {
		l.data.Lossy, l.data.Altered = true, true // whatever the dump holds is left out
		return l.Files(ctx, paths...)
	}
	if _, err := os.Lstat(dump); errors.Is(err, fs.ErrNotExist) {
		l.Log.Info().Str("file", dump).Msg("There is no dump; starting empty")
		return l.dataset(), nil
	}
	return l.Files(ctx, dump)
}

// Files loads and merges dumps. The path "-" is standard input.
func (l *Load) Files(ctx context.Context, paths ...string) (*Dataset, error) {
	l.begin(sizeOf(paths...))
	for _, path := range paths {
		if err := l.file(ctx, path); err != nil {
			l.data.Close()
			return nil, err
		}
	}
	return l.dataset(), nil
}

// Reader loads a dump that a program has handed over.
func (l *Load) Reader(ctx context.Context, dump io.Reader) (*Dataset, error) {
	l.begin(0)
	l.data.Lossy, l.data.Altered = true, true
	_, err := l.read(ctx, input{name: "the dump", reader: dump, size: -1})
	return l.dataset(), err
}

// FromPrimary loads a full sync's dump, of size bytes or -1 if that is unknown.
func (l *Load) FromPrimary(ctx context.Context, dump io.Reader, size int64) (*Dataset, error) {
	l.begin(max(size, 0))
	_, err := l.read(ctx, input{name: "the primary's dump", reader: dump, size: size, trusted: true})
	return l.dataset(), err
}

func (l *Load) begin(total int64) {
	if l.Progress == nil {
		l.Progress = new(Progress)
	}
	l.Progress.begin(total)
}

func (l *Load) dataset() *Dataset {
	data := l.data
	data.Keys = l.Keys
	return &data
}

func sizeOf(paths ...string) (total int64) {
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && path != "-" {
			total += info.Size()
		}
	}
	return total
}

func (l *Load) file(ctx context.Context, path string) error {
	file, name := os.Stdin, "standard input"
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return fmt.Errorf("cannot read the dump: %w", err)
		}
		defer file.Close()
		name = path
	}
	_, err := l.openFile(ctx, file, name, l.Config.LoadMmap)
	return err
}

func (l *Load) openFile(ctx context.Context, file *os.File, name string, mapIt bool) (*rdb.Info, error) {
	in := input{name: name, reader: file, size: -1}
	info, err := file.Stat()
	switch {
	case err != nil:
		return nil, err
	case info.IsDir():
		return nil, fmt.Errorf("%s is a directory, not a dump", name)
	case info.Mode().IsRegular():
		if in.modified = info.ModTime(); !mapIt {
			in.mapping = borrowFile(file, name)
		} else if info.Size() > 0 {
			if in.mapping, err = mapFile(file, name, info); err != nil {
				return nil, err
			}
		}
		if in.mapping != nil {
			l.data.Mappings = append(l.data.Mappings, in.mapping)
		}
	case mapIt:
		l.Log.Warn().Str("file", name).Msg("Only a regular file can be mapped; reading this one into memory")
	}
	return l.read(ctx, in)
}

func (l *Load) read(ctx context.Context, in input) (info *rdb.Info, err error) {
	began, before := time.Now(), l.Keys.Counts()
	salvage := l.Config.LoadDamaged == "salvage" && !in.trusted
	reader := l.newReader(in, salvage)
	l.Progress.follow(func() int64 {
		done, _ := reader.Progress()
		return done
	})
	defer l.Progress.follow(nil)
	if in.mapping != nil {
		defer debug.SetPanicOnFault(debug.SetPanicOnFault(true))
		defer in.mapping.explain(&err)
	}

	options := store.LoadOptions{
		Name: in.name, DropModules: l.dropsModules(in), SkipRepeats: salvage,
		IgnoreChecksum: !l.Config.RDBChecksum, Mapped: in.mapping != nil, Borrowed: in.mapping != nil && in.mapping.borrowed,
	}
	mode, _ := rdb.ParseExpiryMode(l.Config.LoadExpiry)
	if !in.trusted && (!l.KeepExpired || mode != rdb.HonorExpiry) {
		options.Expiry = func(info *rdb.Info) rdb.ExpiryPolicy { return l.expiryPolicy(mode, info, in) }
		options.OnExpired = func(db int, key []byte) { l.noteExpired(reader.Info(), db, key) }
	}
	if err := l.Keys.Load(ctx, reader, options); err != nil {
		if !in.trusted {
			err = advise(err, salvage, len(l.Config.Load) == 0 && in.name == l.Config.Path(l.Config.DBFilename))
		}
		return nil, err
	}
	info = reader.Info()
	counts := since(before, l.Keys.Counts())
	l.merge(in, info, counts, mode)
	l.report(in, info, counts, time.Since(began))
	return info, nil
}

func (l *Load) dropsModules(in input) bool { return l.Config.ModuleData == "drop" && !in.trusted }

func (l *Load) newReader(in input, salvage bool) *rdb.Reader {
	options := []rdb.ReaderOption{rdb.WithName(in.name), rdb.Retain(), rdb.OnCommand(func(db int, args [][]byte) error {
		l.data.Commands = append(l.data.Commands, Command{db, cloneAll(args)})
		return nil
	})}
	if salvage {
		options = append(options, rdb.Salvage())
	}
	if in.mapping != nil {
		return rdb.NewBytesReader(in.mapping.bytes, append(options, rdb.MappedFrom(in.mapping.file))...)
	}
	if in.size >= 0 {
		options = append(options, rdb.WithSize(in.size))
	}
	return rdb.NewReader(in.reader, options...)
}

func (l *Load) expiryPolicy(mode rdb.ExpiryMode, info *rdb.Info, in input) rdb.ExpiryPolicy {
	policy := rdb.ExpiryPolicy{Mode: mode, Now: l.Now, Written: info.Created()}
	if policy.Written.IsZero() {
		policy.Written = in.modified
	}
	if mode == rdb.ShiftExpiry && policy.Written.IsZero() {
		l.Log.Warn().Str("file", in.name).Msg("The dump does not say when it was written, so its expiries cannot be shifted")
	}
	return policy
}

func (l *Load) noteExpired(info *rdb.Info, db int, key []byte) {
	const worthDeleting = 100_000 // beyond this a full sync serves replicas as well
	switch {
	case l.data.Altered:
	case len(l.data.Expired) == worthDeleting || len(l.data.Expired) == 0 && info.AuxValue("repl-id") == "":
		l.data.Expired, l.data.Altered = nil, true
	default:
		l.data.Expired = append(l.data.Expired, Key{db, bytes.Clone(key)})
	}
}

// merge adds what a dump has besides keys.
func (l *Load) merge(in input, info *rdb.Info, counts store.LoadCounts, mode rdb.ExpiryMode) {
	d := &l.data
	if d.Aux = nil; l.dumps == 0 {
		d.Aux = map[string]string{}
		for _, field := range info.Aux {
			d.Aux[field.Name] = field.Value
		}
	}
	l.dumps++
	d.Version = max(d.Version, info.Version)
	d.Scripts = append(d.Scripts, cloneAll(info.Scripts)...)
	// The shards of one cluster each have the same libraries.
	for _, library := range cloneAll(info.Functions) {
		if !slices.ContainsFunc(d.Libraries, func(other []byte) bool { return bytes.Equal(other, library) }) {
			d.Libraries = append(d.Libraries, library)
		}
	}
	earlier, lossy := d.ModuleAux, false
	for _, record := range info.ModuleAux {
		// A module takes one record of each kind, so the first dump's stands for all.
		same := slices.IndexFunc(earlier, func(other rdb.ModuleAux) bool {
			return other.Name == record.Name && other.AfterKeys == record.AfterKeys
		})
		switch {
		case l.dropsModules(in):
			lossy = true
		case same < 0:
			record.Data = bytes.Clone(record.Data)
			d.ModuleAux = append(d.ModuleAux, record)
		case !bytes.Equal(earlier[same].Data, record.Data):
			l.Log.Warn().Str("module", record.Name).Msg("The dumps have different records of this module; keeping the first")
		}
	}
	lossy = lossy || counts.Modules > 0 || counts.Repeated > 0 || len(info.Lost) > 0 || info.Checksum == rdb.ChecksumFailed ||
		mode != rdb.HonorExpiry && counts.Retimed+counts.Expired > 0
	d.Altered = d.Altered || lossy || counts.Retimed > 0
	d.Lossy = d.Lossy || lossy || mostlyExpired(counts)
}

// cloneAll keeps what a dump says from pointing into its blocks, which may be mapped.
func cloneAll(all [][]byte) (copies [][]byte) {
	for _, b := range all {
		copies = append(copies, bytes.Clone(b))
	}
	return copies
}

func since(before, now store.LoadCounts) store.LoadCounts {
	return store.LoadCounts{
		Keys: now.Keys - before.Keys, Expired: now.Expired - before.Expired, Retimed: now.Retimed - before.Retimed,
		Modules: now.Modules - before.Modules, Repeated: now.Repeated - before.Repeated,
	}
}

func mostlyExpired(counts store.LoadCounts) bool { return counts.Expired > counts.Keys }
