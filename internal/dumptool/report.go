package dumptool

import (
	"bufio"

	"github.com/thaw/thaw/internal/dumptool/report"
	"github.com/thaw/thaw/rdb"
)

// Report writes a web page about what takes the space in the inputs.
func (t *Tool) Report() error {
	return t.write(conclusion, func(out *bufio.Writer) error {
		r := report.New()
		err := t.scan(t.Inputs, visitor{
			begin: func(in *input) error {
				// Expiries are shown as they stood when the dump was written, unless they have been moved.
				asOf := in.written()
				if asOf.IsZero() || t.Expiry != nil {
					asOf = t.Now
				}
				r.AddSource(in.name, in.Info(), asOf)
				return nil
			},
			key: func(in *input, e *rdb.Entry) error {
				if err := r.Add(e); err != nil {
					return in.here().fault(e, err)
				}
				return nil
			},
			end: func(in *input) error {
				r.Partial = r.Partial || t.Filter.isSet() || len(in.Info().Lost) > 0
				return nil
			},
		})
		if err != nil {
			return err
		}
		return r.WriteHTML(out)
	})
}
