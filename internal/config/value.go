package config

import (
	"errors"
	"fmt"
	"io/fs"
	"math"
	"net"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"
)

// A value reads and writes one variable as text. The error texts are Redis's,
// since CONFIG SET passes them on to clients.
type value struct {
	// set leaves the variable as it was if it fails.
	set func(words []string) error
	get func() string
	// lines gives the words of each line in a file. If nil, they derive from get.
	lines func() [][]string
	// syntax is a placeholder for the help text.
	syntax string
}

const (
	maxInt32 = math.MaxInt32
	maxInt64 = math.MaxInt64
	maxPort  = 65535
)

// single makes a value of one word.
func single[T any](p *T, syntax string, parse func(string) (T, error), format func(T) string) value {
	return multiple(p, syntax, func(words []string) (T, error) { return parse(words[0]) }, format)
}

// multiple makes a value of any number of words.
func multiple[T any](p *T, syntax string, parse func([]string) (T, error), format func(T) string) value {
	return value{
		syntax: syntax,
		get:    func() string { return format(*p) },
		set: func(words []string) error {
			v, err := parse(words)
			if err == nil {
				*p = v
			}
			return err
		},
	}
}

func verbatim(s string) string { return s }

func decimal[T int | int64](n T) string { return strconv.FormatInt(int64(n), 10) }

func text(p *string, syntax string) value {
	return single(p, syntax, func(s string) (string, error) { return s, nil }, verbatim)
}

func boolean(p *bool) value {
	parse := func(s string) (bool, error) {
		if s = strings.ToLower(s); s != "yes" && s != "no" {
			return false, errors.New("argument must be 'yes' or 'no'")
		}
		return s == "yes", nil
	}
	return single(p, "yes|no", parse, func(on bool) string {
		if on {
			return "yes"
		}
		return "no"
	})
}

func parseChoice(s string, choices []string) (string, error) {
	if s = strings.ToLower(s); !slices.Contains(choices, s) {
		return "", errors.New("argument(s) must be one of the following: " + strings.Join(choices, ", "))
	}
	return s, nil
}

func choice(p *string, choices ...string) value {
	parse := func(s string) (string, error) { return parseChoice(s, choices) }
	return single(p, strings.Join(choices, "|"), parse, verbatim)
}

func checkRange(n, low, high int64) error {
	if n < low || n > high {
		return fmt.Errorf("argument must be between %d and %d inclusive", low, high)
	}
	return nil
}

func parseInteger(s string, low, high int64) (int64, error) {
	n, err := strconv.ParseInt(s, 10, 64)
	if err != nil || decimal(n) != s {
		return 0, errors.New("argument couldn't be parsed into an integer")
	}
	return n, checkRange(n, low, high)
}

func integer(p *int, low, high int64) value {
	return single(p, "number", func(s string) (int, error) {
		n, err := parseInteger(s, low, high)
		return int(min(n, math.MaxInt)), err
	}, decimal)
}

var errNegative = errors.New("argument must be greater or equal to 0")

// count is an integer that Redis holds unsigned, and so words its error otherwise.
func count(p *int, low, high int64) value {
	v := integer(p, low, high)
	set := v.set
	v.set = func(words []string) error {
		if _, err := parseInteger(words[0], math.MinInt64, -1); err == nil {
			return errNegative
		}
		return set(words)
	}
	return v
}

// scale converts to a Duration. What is too long for one, 292 years, is as good as for ever.
func scale(n int64, unit time.Duration) time.Duration {
	return time.Duration(min(n, maxInt64/int64(unit))) * unit
}

func duration(p *time.Duration, unit time.Duration, low, high int64) value {
	syntax := map[time.Duration]string{
		time.Microsecond: "microseconds", time.Millisecond: "milliseconds", time.Second: "seconds", time.Minute: "minutes",
	}[unit]
	return single(p, syntax, func(s string) (time.Duration, error) {
		n, err := parseInteger(s, low, high)
		return scale(n, unit), err
	}, func(d time.Duration) string { return decimal(int64(d / unit)) })
}

func seconds(p *time.Duration, low int64) value { return duration(p, time.Second, low, maxInt32) }

var sizeUnits = map[string]int64{
	"": 1, "b": 1, "k": 1e3, "kb": 1 << 10, "m": 1e6, "mb": 1 << 20, "g": 1e9, "gb": 1 << 30,
}

// parseSize reads a number of bytes with an optional unit: 1k is 1000, and 1kb is 1024.
func parseSize(s string) (int64, error) {
	suffix := strings.TrimLeft(s, "0123456789")
	unit, ok := sizeUnits[strings.ToLower(suffix)]
	if !ok || suffix == s {
		return 0, errors.New("argument must be a memory value")
	}
	n, err := strconv.ParseInt(s[:len(s)-len(suffix)], 10, 64)
	if err != nil || n > maxInt64/unit {
		return 0, fmt.Errorf("argument must be between 0 and %d inclusive", int64(maxInt64))
	}
	return n * unit, nil
}

func size[T int | int64](p *T, low int64) value {
	return single(p, "bytes", func(s string) (T, error) {
		n, err := parseSize(s)
		if err != nil {
			return 0, err
		}
		return T(n), checkRange(n, low, maxInt64)
	}, decimal)
}

// backlogSize raises a small size to the least that a backlog can have.
func backlogSize(p *int64) value {
	const least = 16 << 10
	v := size(p, 1)
	set := v.set
	v.set = func(words []string) error {
		err := set(words)
		if err == nil {
			*p = max(*p, least)
		}
		return err
	}
	return v
}

func share(p *Share) value {
	parse := func(s string) (Share, error) {
		if digits, ok := strings.CutSuffix(s, "%"); ok {
			if n, err := parseInteger(digits, 0, maxInt64); err == nil {
				if n > 100 {
					return Share{}, errors.New("percentage argument must be less or equal to 100")
				}
				return Share{Percent: int(n)}, nil
			}
		}
		n, err := parseSize(s)
		if err != nil {
			return Share{}, errors.New("argument must be a memory or percent value")
		}
		return Share{Bytes: n}, nil
	}
	return single(p, "bytes|percent%", parse, func(s Share) string {
		if s.Percent > 0 {
			return decimal(s.Percent) + "%"
		}
		return decimal(s.Bytes)
	})
}

func permissions(p *fs.FileMode) value {
	return single(p, "octal", func(s string) (fs.FileMode, error) {
		n, err := strconv.ParseUint(s, 8, 32)
		if err != nil {
			return 0, errors.New("argument couldn't be parsed as an octal number")
		}
		if n > uint64(fs.ModePerm) {
			return 0, errors.New("argument must be between 0 and 777 inclusive")
		}
		return fs.FileMode(n), nil
	}, func(mode fs.FileMode) string { return strconv.FormatUint(uint64(mode), 8) })
}

// baseName is a name within dir. A path would let CONFIG SET write anywhere.
func baseName(p *string, name, noun string) value {
	return single(p, "name", func(s string) (string, error) {
		switch {
		case s == "":
			return "", fmt.Errorf("%s can't be empty", name)
		case strings.ContainsAny(s, `/\`), s == ".", s == "..":
			return "", fmt.Errorf("%s can't be a path, just a %s", name, noun)
		}
		return s, nil
	}, verbatim)
}

func directory(p *string) value {
	return single(p, "path", func(s string) (string, error) {
		if s == "" {
			return "", errors.New("dir can't be empty")
		}
		if absolute, err := filepath.Abs(s); err == nil {
			return absolute, nil
		}
		return s, nil // the working directory is gone, which Validate reports
	}, verbatim)
}

func listenAddress(p *string) value {
	return single(p, "host:port", func(s string) (string, error) {
		if _, _, err := net.SplitHostPort(s); err != nil && s != "" {
			return "", errors.New("argument must be host:port, such as 127.0.0.1:9121")
		}
		return s, nil
	}, verbatim)
}

func rdbVersion(p *string) value {
	const oldest, newest = 6, 17
	return single(p, "auto|6..17|valkey", func(s string) (string, error) {
		s = strings.ToLower(s)
		if _, err := parseInteger(s, oldest, newest); err != nil && s != "auto" && s != "valkey" {
			return "", fmt.Errorf("argument must be auto, valkey, or a version from %d to %d", oldest, newest)
		}
		return s, nil
	}, verbatim)
}

func events(p *Events) value { return single(p, "letters", parseEvents, Events.String) }
