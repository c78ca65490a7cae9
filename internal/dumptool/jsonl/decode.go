package jsonl

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"strconv"

	"github.com/thaw/thaw/internal/display"
	"github.com/thaw/thaw/rdb"
)

var collectionTypes = map[string]rdb.Type{"list": rdb.List, "set": rdb.Set, "zset": rdb.SortedSet, "hash": rdb.Hash}

func (r *Reader) value(l *line) (rdb.Value, error) {
	t, isCollection := collectionTypes[l.Type]
	switch {
	case len(l.Expiries) > 0 && (!isCollection || t == rdb.List):
		return rdb.Value{}, errors.New("only the members of a hash, set or zset have expiries")
	case l.Raw != nil:
		v := rdb.Value{Encoding: l.Encoding, Data: l.Raw}
		if v.Encoding.Type() <= rdb.Stream || v.TypeName() != l.Type {
			return v, errors.New("its raw value is not of its type, or that type needs a value")
		}
		return v, nil
	case l.Value == nil:
		return rdb.Value{}, errors.New(`it has no "value"`)
	case isCollection:
		return r.collection(t, l)
	case l.Type == "string":
		var s text
		err := s.UnmarshalJSON(l.Value)
		return rdb.StringValue(s), err
	case l.Type == "stream":
		return r.stream(l.Value)
	case l.Type == "ReJSON-RL":
		return rdb.JSONValue(l.Value), nil
	}
	return rdb.Value{}, fmt.Errorf("its type, %s, is not string, list, set, zset, hash, stream or ReJSON-RL", display.Text(l.Type))
}

func (r *Reader) collection(t rdb.Type, l *line) (rdb.Value, error) {
	elements, err := decodeElements(t, l.Value)
	if err != nil {
		return rdb.Value{}, err
	}
	if len(elements) == 0 {
		return rdb.Value{}, fmt.Errorf("a %s cannot be empty", t)
	}
	expiries := map[string]int64{}
	for _, pair := range l.Expiries {
		if len(pair) != 2 {
			return rdb.Value{}, errors.New("an expiry is a pair: a member and Unix milliseconds")
		}
		at, err := strconv.ParseInt(string(pair[1]), 10, 49)
		if err != nil || at <= 0 {
			return rdb.Value{}, fmt.Errorf("the expiry of %s is out of range", display.Short(pair[0]))
		}
		expiries[string(pair[0])] = at
	}
	r.builder.Reset(t)
	for i := range elements {
		e := &elements[i]
		e.ExpiresAt = expiries[string(e.Member)]
		r.builder.Add(e)
	}
	return r.builder.Value(), nil
}

func decodeElements(t rdb.Type, value []byte) (elements []rdb.Element, err error) {
	if t == rdb.Hash && value[0] == '{' {
		return decodeObject(value)
	}
	if t == rdb.List || t == rdb.Set {
		var members []text
		err = unmarshal(value, &members)
		for _, member := range members {
			elements = append(elements, rdb.Element{Member: member})
		}
		return elements, err
	}
	var pairs [][]text
	if err = unmarshal(value, &pairs); err != nil {
		return nil, err
	}
	for _, pair := range pairs {
		if len(pair) != 2 {
			return nil, fmt.Errorf("an element of a %s is a pair", t)
		}
		e := rdb.Element{Member: pair[0], Value: pair[1]}
		if t == rdb.SortedSet {
			if e.Score, err = strconv.ParseFloat(string(e.Value), 64); err != nil || math.IsNaN(e.Score) {
				return nil, fmt.Errorf("the score of %s is not a number", display.Short(e.Member))
			}
		}
		elements = append(elements, e)
	}
	return elements, nil
}

// decodeObject keeps the fields in their order, which a map would not.
func decodeObject(value []byte) (elements []rdb.Element, err error) {
	decoder := json.NewDecoder(bytes.NewReader(value))
	for _, err = decoder.Token(); err == nil && decoder.More(); {
		var name json.Token
		var content text
		if name, err = decoder.Token(); err == nil {
			err = decoder.Decode(&content)
		}
		field, _ := name.(string)
		elements = append(elements, rdb.Element{Member: []byte(field), Value: content})
	}
	return elements, err
}
