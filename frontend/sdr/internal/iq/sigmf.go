package iq

import (
	"archive/tar"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"
)

// The endings of SigMF file names.
const (
	MetaSuffix    = ".sigmf-meta"
	DataSuffix    = ".sigmf-data"
	ArchiveSuffix = ".sigmf"
)

// maxMetaSize bounds the metadata of a recording, annotations included.
const maxMetaSize = 16 << 20

// Meta is what a recording says about itself. A zero value is unknown.
type Meta struct {
	Format    Format
	Rate      float64
	Frequency float64
	Start     time.Time
	// FullScale is the level in dBm of a signal of amplitude 1.
	FullScale float64
	// Uplink names the recording of the uplink, in the same folder.
	Uplink      string
	Description string
}

// document is the part of SigMF 1.x that is used here.
type document struct {
	Global struct {
		Datatype    string               `json:"core:datatype"`
		Rate        float64              `json:"core:sample_rate,omitempty"`
		Version     string               `json:"core:version"`
		Channels    int                  `json:"core:num_channels,omitempty"`
		Dataset     string               `json:"core:dataset,omitempty"`
		Description string               `json:"core:description,omitempty"`
		Extensions  shortList[extension] `json:"core:extensions,omitempty"`
		FullScale   float64              `json:"umpire:full_scale_dbm,omitempty"`
		Uplink      string               `json:"umpire:uplink,omitempty"`
	} `json:"global"`
	Captures    shortList[segment] `json:"captures"`
	Annotations []struct{}         `json:"annotations"`
}

// maxListSize bounds a list in the metadata other than the annotations, which are not kept.
const maxListSize = 1 << 20

type shortList[T any] []T

func (l *shortList[T]) UnmarshalJSON(text []byte) error {
	if len(text) > maxListSize {
		return fmt.Errorf("a list is larger than the limit of %d MiB", maxListSize>>20)
	}
	return json.Unmarshal(text, (*[]T)(l))
}

type extension struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Optional bool   `json:"optional"`
}

type segment struct {
	Start     int64   `json:"core:sample_start"`
	Frequency float64 `json:"core:frequency,omitempty"`
	Datetime  string  `json:"core:datetime,omitempty"`
	Header    int64   `json:"core:header_bytes,omitempty"`
}

var datatypes = map[Format]string{CF32: "cf32_le", CS16: "ci16_le", CS8: "ci8", CU8: "cu8"}

// Marshal returns the contents of a .sigmf-meta file. dataset names the file
// of samples if that does not end in DataSuffix.
func (m Meta) Marshal(dataset string) ([]byte, error) {
	d := document{Annotations: []struct{}{}, Captures: []segment{{Frequency: m.Frequency}}}
	g := &d.Global
	g.Datatype, g.Rate, g.Version, g.Dataset = datatypes[m.Format], m.Rate, "1.2.0", dataset
	g.Description, g.FullScale, g.Uplink = m.Description, m.FullScale, m.Uplink
	g.Extensions = []extension{{"umpire", "1.0.0", true}}
	if !m.Start.IsZero() {
		d.Captures[0].Datetime = m.Start.UTC().Format(time.RFC3339Nano)
	}
	text, err := json.MarshalIndent(d, "", "  ")
	return append(text, '\n'), err
}

// Recording is an open SigMF recording, which reads as its samples.
type Recording struct {
	Meta
	*io.SectionReader
	// Path is the file that holds the samples.
	Path string
	file *os.File

	dataset string
	header  int64
}

// parseMeta reads metadata into a Recording that is not yet open.
func parseMeta(r io.Reader) (*Recording, error) {
	var d document
	if err := json.NewDecoder(io.LimitReader(r, maxMetaSize)).Decode(&d); err != nil {
		return nil, fmt.Errorf("not SigMF metadata of at most %d MiB: %w", maxMetaSize>>20, err)
	}
	g := d.Global
	rec := &Recording{Meta: Meta{Rate: g.Rate, FullScale: g.FullScale, Uplink: g.Uplink, Description: g.Description}, dataset: g.Dataset}
	for format, name := range datatypes {
		if g.Datatype == name || g.Datatype == name+"_le" {
			rec.Format = format
		}
	}
	if rec.Format == "" {
		return nil, fmt.Errorf("core:datatype %q is not supported: convert it to cf32_le, ci16_le, ci8 or cu8", g.Datatype)
	}
	if g.Channels > 1 {
		return nil, fmt.Errorf("core:num_channels is %d: split it into one recording for each channel", g.Channels)
	}
	for _, name := range []string{g.Dataset, g.Uplink} {
		if strings.ContainsAny(name, `/\`) {
			return nil, fmt.Errorf("%q must be the name of a file in the same folder", name)
		}
	}
	if len(d.Captures) == 0 {
		return rec, nil
	}
	first := d.Captures[0]
	for _, c := range d.Captures[1:] {
		if c.Frequency != 0 && c.Frequency != first.Frequency || c.Header != 0 {
			return nil, fmt.Errorf("the capture at sample %d is retuned or has its own header: split the recording there", c.Start)
		}
	}
	rec.Frequency, rec.header = first.Frequency, max(first.Header, 0)
	if first.Datetime != "" {
		var err error
		if rec.Start, err = time.Parse(time.RFC3339Nano, first.Datetime); err != nil {
			return nil, fmt.Errorf("core:datetime %q is not an RFC 3339 time", first.Datetime)
		}
	}
	return rec, nil
}

// IsSigMF reports whether path has the name of a SigMF file.
func IsSigMF(path string) bool {
	ext := filepath.Ext(path)
	return ext == MetaSuffix || ext == DataSuffix || ext == ArchiveSuffix
}

// MetaPath returns the name of the metadata that goes with a file of samples.
func MetaPath(path string) string {
	return strings.TrimSuffix(path, filepath.Ext(path)) + MetaSuffix
}

// OpenSigMF opens a recording by the name of its metadata, its samples or its archive.
func OpenSigMF(path string) (*Recording, error) {
	archive := filepath.Ext(path) == ArchiveSuffix
	if !archive {
		path = MetaPath(path)
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	var rec *Recording
	if archive {
		rec, err = openArchive(file)
	} else {
		rec, err = openPair(file)
	}
	if err != nil || !archive {
		file.Close()
	}
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return rec, nil
}

func openPair(meta *os.File) (*Recording, error) {
	rec, err := parseMeta(meta)
	if err != nil {
		return nil, err
	}
	rec.Path = strings.TrimSuffix(meta.Name(), MetaSuffix) + DataSuffix
	if rec.dataset != "" {
		rec.Path = filepath.Join(filepath.Dir(meta.Name()), rec.dataset)
	}
	info, err := os.Stat(rec.Path)
	if err != nil {
		return nil, err
	}
	if rec.file, err = os.Open(rec.Path); err != nil {
		return nil, err
	}
	rec.SectionReader = io.NewSectionReader(rec.file, rec.header, max(info.Size()-rec.header, 0))
	return rec, nil
}

// openArchive finds the one recording in a tar file.
func openArchive(file *os.File) (rec *Recording, err error) {
	var samples *io.SectionReader
	for members := tar.NewReader(file); ; {
		h, err := members.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return nil, fmt.Errorf("not a SigMF archive: %w", err)
		}
		switch ext := filepath.Ext(h.Name); {
		case ext == MetaSuffix && rec != nil:
			return nil, errors.New("the archive holds several recordings: unpack it with tar and name one")
		case ext == MetaSuffix:
			if rec, err = parseMeta(members); err != nil {
				return nil, err
			}
		case ext == DataSuffix:
			at, err := file.Seek(0, io.SeekCurrent)
			if err != nil {
				return nil, err
			}
			samples = io.NewSectionReader(file, at, h.Size)
		}
	}
	if rec == nil || samples == nil {
		return nil, errors.New("the archive lacks metadata or samples")
	}
	rec.SectionReader, rec.Path, rec.file = samples, file.Name(), file
	return rec, nil
}

// Close closes the file of samples.
func (r *Recording) Close() error { return r.file.Close() }
