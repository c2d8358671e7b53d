package l3

// ENHANCED MEASUREMENT REPORT, TS 44.018 clause 9.1.55.
var (
	invalidBSIC       = flag(rr+"repeated_invalid_bsic_information", "A cell with an invalid BSIC follows")
	reportedBSIC      = num(rr+"bsic", "BSIC", 6)
	quantityPresent   = flag(rr+"reporting_quantity.present", "Cell is reported")
	reportingQuantity = num(rr+"reporting_quantity", "Reporting quantity", 6)
	reportedCell      = num("umpire.reported_cell", "Index in the neighbour cell list", 0)

	enhancedReportRestCodec = csn(
		baUsed, ba3GUsed, flag(rr+"bsic_seen", "BSIC seen"), flag(rr+"scale", "Scale"),
		ifOne(rr+"serving_cell_data", "Serving cell data present",
			dtxUsed, rxLevFull, rxQualFull,
			num(rr+"mean_bep_gmsk", "MEAN-BEP", 5), num(rr+"cv_bep", "CV-BEP", 3), num(rr+"nbr_rcvd_blocks", "Blocks received", 5)),
		custom(func(c *cursor) {
			for c.is(invalidBSIC) {
				c.layout(layout{neighbourIndex, neighbourBSIC, neighbourLevel})
			}
		}),
		ifOne(rr+"bitmap_type_reporting", "Bit map reporting", custom(decodeReportBitmap)),
	).from(0x01)
)

// maxListedCells is the size of the largest neighbour cell list.
const maxListedCells = 96

func decodeReportBitmap(c *cursor) {
	for cell := int64(0); cell < maxListedCells && c.left() > reportingQuantity.width; cell++ {
		if from := c.pos; c.is(quantityPresent) {
			c.derive(reportedCell, cell, from)
			c.read(reportingQuantity)
		}
	}
}

// MEASUREMENT INFORMATION, TS 44.018 clause 9.1.54, as far as it concerns GSM and UTRAN FDD cells.
var measurementInformationRestCodec = csn(
	baIndicator, num(rr+"3g_ba_ind", "3G-BA-IND", 1), num(rr+"mp_change_mark", "MP-CHANGE-MARK", 1),
	num(rr+"mi_index", "MI-INDEX", 4), num(rr+"mi_count", "MI-COUNT", 4), powerControl,
	flag(rr+"gsm_report_type", "Normal measurement reports"),
	flag(rr+"reporting_rate", "Reduced reporting rate allowed"),
	flag(rr+"invalid_bsic_reporting", "Invalid BSIC reporting allowed"),
	ifOne(rr+"real_time_difference_description", "Real time differences present", undecoded),
	ifOne(rr+"bsic_description", "BSIC description present",
		ifOne(rr+"ba_index_start_bsic.present", "Start index present", num(rr+"ba_index_start_bsic", "Index of the first carrier", 5)),
		reportedBSIC,
		counted(num(rr+"number_remaining_bsic", "Number of further BSICs", 7), flag(rr+"frequency_scrolling", "Next carrier"), reportedBSIC)),
	ifOne(rr+"report_priority_description", "Report priorities present",
		counted(num(rr+"number_cells", "Number of cells", 7), flag(rr+"rep_priority", "High reporting priority"))),
	ifOne(rr+"measurement_parameters_description", "Measurement parameters present",
		ifOne(rr+"multiband_reporting.present", "Multiband reporting present", multibandReporting),
		ifOne(rr+"serving_reporting.present", "Serving band reporting present", num(rr+"serving_band_reporting", "Serving band reporting", 2)),
		num(rr+"scale_ord", "SCALE-ORD", 2),
		bandReporting("900"), bandReporting("1800"), bandReporting("400"), bandReporting("1900"), bandReporting("850")),
	ifOne(rr+"future_extensions_of_the_2g_parameters", "Extensions present", undecoded),
	ifOne(rr+"3g_neighbour_cell_description", "3G neighbour cells present",
		optionalNumber("3g_wait", "3G-WAIT", 3),
		optionalNumber("index_start_3g", "Index of the first 3G cell", 7),
		optionalNumber("absolute_index_start_emr", "Index of the first 3G cell in enhanced reports", 7),
		ifOne(rr+"utran_fdd_description", "UTRAN FDD cells present",
			ifOne(rr+"bandwidth_fdd_present", "FDD bandwidth present", num(rr+"bandwidth_fdd", "FDD bandwidth", 3)),
			custom(decodeFDDCells)),
		ifOne(rr+"utran_tdd_description", "UTRAN TDD cells present", undecoded),
		ifOne(rr+"cdma2000_description", "cdma2000 cells present", undecoded)),
	ifOne(rr+"3g_measurement_parameters_description", "3G measurement parameters present",
		num(rr+"qsearch_c", "Qsearch_C", 4), undecoded),
).from(0x00, 0x00, 0x03)

var (
	moreFDDCells = flag(rr+"repeated_umts_fdd_neighbour_cells", "Another FDD carrier follows")
	fddCarrier   = num(rr+"fdd_uarfcn", "FDD UARFCN", 14)
	fddCellZero  = flag(rr+"fdd_indic0", "The cell with parameter 0 is listed")
	fddCellCount = num(rr+"nr_of_fdd_cells", "Number of other FDD cells", 5)

	// fddCellBits is the length of the FDD_CELL_INFORMATION field by its number of cells (table 9.1.54.1a).
	fddCellBits = [32]int{0, 10, 19, 28, 36, 44, 52, 60, 67, 74, 81, 88, 95, 102, 109, 116, 122}
)

// decodeFDDCells reads each carrier and its number of cells, but not their scrambling codes.
func decodeFDDCells(c *cursor) {
	for c.is(moreFDDCells) {
		c.skip(1) // used by an earlier version of the protocol
		c.layout(layout{fddCarrier, fddCellZero})
		c.skip(fddCellBits[c.read(fddCellCount)])
	}
}

func optionalNumber(name, title string, width int) choice {
	return ifOne(rr+name+".present", title+" present", num(rr+name, title, width))
}

// counted is a number, and then that many repeats of a layout.
func counted(count bitField, each ...bitField) custom {
	return func(c *cursor) {
		for range c.read(count) {
			c.layout(each)
		}
	}
}

func bandReporting(band string) choice {
	return ifOne(rr+band+"_reporting.present", "GSM "+band+" reporting present",
		num(rr+band+"_reporting_offset", "GSM "+band+" reporting offset", 3),
		num(rr+band+"_reporting_threshold", "GSM "+band+" reporting threshold", 3))
}
