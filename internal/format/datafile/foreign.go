package datafile

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/langevin/langevin/internal/format/pattern"
)

// headBytes are enough to recognize a format by.
const headBytes = 4096

// A foreign format is recognized only to be refused, with a way to convert it.
type foreign struct{ magic, name, remedy string }

const (
	viaHDF5   = `in Python, numpy.save("data.npy", h5py.File(FILE)[NAME][:])`
	viaNetCDF = `in Python, xarray.open_dataset(FILE).to_dataframe().to_csv("data.csv")`
	viaMATLAB = `in MATLAB, writematrix(X, "data.csv")`
)

var foreignFormats = []foreign{
	{"\x89HDF", "an HDF5 or NetCDF-4 file", viaHDF5 + ", or " + viaNetCDF},
	{"CDF\x01", "a netCDF file", viaNetCDF},
	{"CDF\x02", "a netCDF file", viaNetCDF},
	{"CDF\x05", "a netCDF file", viaNetCDF},
	{"\xd0\xcf\x11\xe0", "an Excel workbook of the old kind, or one with a password", "save it as .xlsx or as CSV"},
	{"PAR1", "a Parquet file", `in Python, pandas.read_parquet(FILE).to_csv("data.csv")`},
	{"ARROW1", "an Arrow file", `in Python, pandas.read_feather(FILE).to_csv("data.csv")`},
	{"MATLAB 5", "a MATLAB file", viaMATLAB},
	{"MATLAB 7", "a MATLAB file", viaMATLAB},
	{"\xfd7zXZ", "packed with xz", "unpack it with xz -d"},
	{"\x28\xb5\x2f\xfd", "packed with zstd", "unpack it with zstd -d"},
}

var (
	jsonFormat = foreign{name: "JSON", remedy: `in Python, pandas.read_json(FILE).to_csv("data.csv")`}
	jsonStart  = pattern.New(`^\x{feff}?\s*(?:\{\s*"|\[\s*[\[{"]|\[\s*(?:-?\d[-+.\deE]*|null|NaN)\s*,)`)
)

// refuseForeign returns an error if a file begins as a foreign format does.
func refuseForeign(head []byte) error {
	refusal := func(f foreign) error {
		return fmt.Errorf("this is %s, which cannot be read: save the data as delimited text, .npy or .npz (%s)",
			f.name, f.remedy)
	}
	for _, f := range foreignFormats {
		if bytes.HasPrefix(head, []byte(f.magic)) {
			return refusal(f)
		}
	}
	// An instrument may put one line of JSON above a plain table.
	first, rest, _ := bytes.Cut(head, []byte("\n"))
	rest = bytes.TrimSpace(rest)
	isTitle := json.Valid(first) && len(rest) > 0 && rest[0] != '{' && rest[0] != '['
	if jsonStart.Regexp().Match(head) && !isTitle {
		return refusal(jsonFormat)
	}
	return nil
}
