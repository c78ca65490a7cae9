package config

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"
)

// This file has the values that are made of several words.

func joined(words []string) string { return strings.Join(words, " ") }

// joinedLines is the CONFIG GET form of a value that has several lines in a file.
func joinedLines(lines [][]string) string { return joined(slices.Concat(lines...)) }

// wordList takes any words but empty ones.
func wordList(p *[]string, syntax string) value {
	return multiple(p, syntax, func(words []string) ([]string, error) {
		return slices.DeleteFunc(slices.Clone(words), func(word string) bool { return word == "" }), nil
	}, joined)
}

func bindAddresses(p *[]string) value {
	const most = 16
	return multiple(p, "address...", func(words []string) ([]string, error) {
		if words = strings.Fields(joined(words)); len(words) > most {
			return nil, errors.New("Too many bind addresses specified.")
		}
		return words, nil
	}, joined)
}

func saveRules(p *[]SaveRule) value {
	invalid := errors.New("Invalid save parameters")
	lines := func(rules []SaveRule) (lines [][]string) {
		for _, rule := range rules {
			lines = append(lines, []string{decimal(int64(rule.After / time.Second)), decimal(rule.Changes)})
		}
		return lines
	}
	v := multiple(p, "seconds changes...", func(words []string) (rules []SaveRule, _ error) {
		if len(words)%2 != 0 {
			return nil, invalid
		}
		for pair := range slices.Chunk(words, 2) {
			after, afterErr := strconv.ParseInt(pair[0], 10, 64)
			changes, changesErr := strconv.ParseInt(pair[1], 10, 64)
			if afterErr != nil || changesErr != nil || after < 1 || changes < 0 {
				return nil, invalid
			}
			rules = append(rules, SaveRule{After: scale(after, time.Second), Changes: changes})
		}
		return rules, nil
	}, func(rules []SaveRule) string { return joinedLines(lines(rules)) })
	v.lines = func() [][]string { return lines(*p) }
	return v
}

func primaryAddress(p *Address) value {
	return multiple(p, "host port", func(words []string) (Address, error) {
		if len(words) == 0 || strings.EqualFold(joined(words), "no one") {
			return Address{}, nil
		}
		if len(words) != 2 || words[0] == "" || strings.ContainsFunc(words[0], func(r rune) bool { return r <= ' ' }) {
			return Address{}, errors.New("argument must be a host and a port, such as 127.0.0.1 6379")
		}
		port, err := strconv.ParseUint(words[1], 10, 16)
		if err != nil {
			return Address{}, errors.New("Invalid master port")
		}
		return Address{Host: words[0], Port: int(port)}, nil
	}, func(a Address) string {
		if a.Host == "" {
			return ""
		}
		return a.Host + " " + decimal(a.Port)
	})
}

// outputLimits changes only the classes that are named.
func outputLimits(p *OutputLimits) value {
	parse := func(words []string) (OutputLimits, error) {
		limits := *p
		if len(words) == 0 || len(words)%4 != 0 {
			return limits, errors.New("Wrong number of arguments in buffer limit configuration.")
		}
		classes := map[string]*OutputLimit{
			"normal": &limits.Normal, "replica": &limits.Replica, "slave": &limits.Replica, "pubsub": &limits.PubSub,
		}
		for group := range slices.Chunk(words, 4) {
			class := classes[strings.ToLower(group[0])]
			if class == nil {
				return limits, errors.New("Invalid client class specified in buffer limit configuration.")
			}
			hard, hardErr := parseSize(group[1])
			soft, softErr := parseSize(group[2])
			softFor, softForErr := parseInteger(group[3], 0, maxInt32)
			if errors.Join(hardErr, softErr, softForErr) != nil {
				return limits, errors.New("Error in hard, soft or soft_seconds setting in buffer limit configuration.")
			}
			*class = OutputLimit{Hard: hard, Soft: soft, SoftFor: scale(softFor, time.Second)}
		}
		return limits, nil
	}
	lines := func(limits OutputLimits, replica string) [][]string {
		line := func(class string, l OutputLimit) []string {
			return []string{class, decimal(l.Hard), decimal(l.Soft), decimal(int64(l.SoftFor / time.Second))}
		}
		return [][]string{line("normal", limits.Normal), line(replica, limits.Replica), line("pubsub", limits.PubSub)}
	}
	v := multiple(p, "class hard soft seconds", parse, func(limits OutputLimits) string {
		return joinedLines(lines(limits, "slave"))
	})
	v.lines = func() [][]string { return lines(*p, "replica") }
	return v
}

func shutdownOptions(p *[]string) value {
	choices := []string{"default", "save", "nosave", "now", "force"}
	return multiple(p, "default|save|nosave|now|force...", func(words []string) (options []string, _ error) {
		if len(words) == 0 {
			return nil, errArgumentCount
		}
		given := make(map[string]bool)
		for _, word := range words {
			option, err := parseChoice(word, choices)
			if err != nil {
				return nil, err
			}
			given[option] = true
		}
		if given["save"] && given["nosave"] {
			return nil, errors.New("shutdown options SAVE and NOSAVE can't be used simultaneously")
		}
		for _, option := range choices[1:] {
			if given[option] {
				options = append(options, option)
			}
		}
		return options, nil
	}, func(options []string) string {
		if len(options) == 0 {
			return "default"
		}
		return joined(options)
	})
}

func percentiles(p *[]float64) value {
	return multiple(p, "percentile...", func(words []string) (list []float64, _ error) {
		for _, word := range words {
			f, err := strconv.ParseFloat(word, 64)
			if err != nil {
				return nil, errors.New("Invalid latency-tracking-info-percentiles parameters")
			}
			if !(f >= 0 && f <= 100) {
				return nil, errors.New("latency-tracking-info-percentiles parameters should sit between [0.0,100.0]")
			}
			list = append(list, f)
		}
		return list, nil
	}, func(list []float64) string {
		var words []string
		for _, f := range list {
			words = append(words, strconv.FormatFloat(f, 'f', -1, 64))
		}
		return joined(words)
	})
}

// users defines a user with each line, and keeps them in the order of their
// names. The server checks the rules, since they name commands.
func users(p *[][]string) value {
	v := multiple(p, "name rule...", func(words []string) ([][]string, error) {
		if len(words) == 0 {
			return nil, errArgumentCount
		}
		i, found := slices.BinarySearchFunc(*p, words[0], func(user []string, name string) int {
			return strings.Compare(user[0], name)
		})
		if !found {
			*p = slices.Insert(*p, i, nil)
		}
		(*p)[i] = slices.Clone(words)
		return *p, nil
	}, joinedLines)
	v.lines = func() [][]string { return *p }
	return v
}

// renames adds a renaming with each line.
func renames(p *[]Rename) value {
	return multiple(p, "command name", func(words []string) ([]Rename, error) {
		if len(words) != 2 {
			return nil, errors.New(`give a command and its new name, or "" to remove it`)
		}
		return append(*p, Rename{From: strings.ToLower(words[0]), To: strings.ToLower(words[1])}), nil
	}, func(list []Rename) string { return fmt.Sprint(list) })
}
