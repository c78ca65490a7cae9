package persistence

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/thaw/thaw/internal/store"
	"github.com/thaw/thaw/rdb"
)

// report logs what became of a dump.
func (l *Load) report(in input, info *rdb.Info, counts store.LoadCounts, took time.Duration) {
	log := l.Log.With().Str("file", in.name).Logger()
	for _, warning := range info.Warnings {
		log.Warn().Msg(warning)
	}
	const rangesShown = 100
	var lost int64
	for i, damage := range info.Lost {
		if lost += damage.End - damage.Start; i < rangesShown {
			log.Warn().Int64("from_byte", damage.Start).Int64("to_byte", damage.End).Str("cause", damage.Err.Error()).Msg("Lost a damaged range of the dump")
		}
	}
	if len(info.Lost) > 0 {
		log.Warn().Int("ranges_lost", len(info.Lost)).Int64("bytes_lost", lost).Int64("keys", counts.Keys).Msg("Salvaged the keys that are whole")
	}
	if info.Checksum == rdb.ChecksumFailed {
		log.Warn().Msg("The dump fails its checksum: some of the values that were kept may be wrong")
	}
	if counts.Repeated > 0 {
		log.Warn().Int64("keys", counts.Repeated).Msg("Left out keys that the dump repeats, keeping the first of each")
	}
	if l.dropsModules(in) && counts.Modules+int64(len(info.ModuleAux)) > 0 {
		log.Warn().Int64("keys", counts.Modules).Int("records", len(info.ModuleAux)).Msg("Left out module data, as --module-data drop asks")
	}
	if in.mapping != nil && info.Compression != "" {
		log.Warn().Msg("A compressed dump cannot be served from a mapping; it has been read into memory")
	}

	writer := info.WrittenBy()
	if writer == "" {
		writer = "unknown"
	}
	log.Info().Str("writer", writer).Stringer("rdb_version", info.Version).Int64("keys", counts.Keys).
		Int64("expired", counts.Expired).Float64("seconds", Seconds(took)).Msg("Loaded the dump")
	if mostlyExpired(counts) && l.Config.LoadExpiry == "honor" {
		log.Warn().Msgf("Most keys had expired and were dropped (%d of %d). To see them, start with --load-expiry ignore or --load-expiry shift",
			counts.Expired, counts.Expired+counts.Keys)
	}
}

// advise adds to a load's error what the user can do about it. An optional dump is one that the server can start without.
func advise(err error, salvaging, optional bool) error {
	var databases *store.DatabaseError
	switch {
	case errors.As(err, &databases):
		return fmt.Errorf("%w. Start with --databases %d or more", err, databases.DB+1)
	case salvaging:
	case errors.Is(err, rdb.ErrEmpty) && optional:
		return fmt.Errorf("%w. Copy it again, or remove it to start empty", err)
	case errors.Is(err, rdb.ErrChecksum):
		return fmt.Errorf("%w. Start with --load-damaged salvage to load it all the same", err)
	case errors.Is(err, rdb.ErrTruncated), errors.Is(err, rdb.ErrMalformed), errors.Is(err, rdb.ErrDuplicateKey):
		return fmt.Errorf("%w. Start with --load-damaged salvage to keep the keys that are whole", err)
	}
	return err
}

// Seconds rounds a duration for the log.
func Seconds(d time.Duration) float64 { return math.Round(d.Seconds()*1000) / 1000 }
