//! Finding the sheets of a workbook, and their cells.

use std::io::Cursor;

use calamine::{DataRef, Ods, Reader, Sheet, SheetType, SheetVisible, Xlsx, XlsxCellReader};
use self_cell::{MutBorrow, self_cell};

use super::archive::Archive;
use super::table::{Cells, Layout, Placed};
use super::{MOST_COLUMNS, cell, cell_name, invalid};
use crate::library::data::options::Options;
use crate::value::{Failure, List, Outcome, Record, Text, Value, meter, show};

const MOST_COVER_CELLS: usize = 20;
const MOST_COPIED_BYTES: usize = 64;

/// Any number of cells may point to one long text, so that is copied once. The key is its address.
type SharedTexts = foldhash::HashMap<usize, Value>;

type CellReader<'a> = XlsxCellReader<'a, Cursor<Text>>;

self_cell!(
    struct OpenSheet {
        owner: MutBorrow<Xlsx<Cursor<Text>>>,
        #[not_covariant]
        dependent: CellReader,
    }
);

pub fn read(input: Value, options: Option<&Value>) -> Outcome {
    let options = Options::new(options, &["sheet", "sheets", "header", "skip"])?;
    let layout = Layout::new(&options, input.file_name())?;
    let mut book = Book::open(Archive::check(input)?)?;
    let sheets = book.sheets();
    let wanted = options.get("sheet", |wanted| find(&sheets, wanted))?;
    if wanted.is_none() && options.flag("sheets")? == Some(true) {
        let table = |sheet: &Sheet| {
            let cells = book.cells(&sheet.name, usize::MAX)?.into_iter().map(Ok);
            let rows = List::from(layout.table(Box::new(cells))).into_iter();
            Ok((Text::from(sheet.name.as_str()), rows.collect::<Outcome>()?))
        };
        let tables: Result<Record, Failure> = sheets.iter().map(table).collect();
        return tables.map(Value::Record);
    }
    let sheet = wanted.map_or_else(|| first_table(&mut book, &sheets), Ok)?;
    Ok(layout.table(book.into_cells(&sheet.name)?).into())
}

/// The first visible sheet that is not empty, unless that may be only the cover of another.
fn first_table<'a>(book: &mut Book, sheets: &'a [Sheet]) -> Result<&'a Sheet, Failure> {
    let mut cover = None::<&Sheet>;
    for sheet in sheets
        .iter()
        .filter(|own| own.visible == SheetVisible::Visible)
    {
        let cells = book.cells(&sheet.name, MOST_COVER_CELLS + 1)?;
        let is_narrow = cells.windows(2).all(|pair| pair[0].0 != pair[1].0);
        let is_text = cells
            .iter()
            .all(|(.., value)| matches!(value, Value::Text(_)));
        match cover {
            _ if cells.is_empty() => {}
            None if is_narrow && is_text && cells.len() <= MOST_COVER_CELLS => cover = Some(sheet),
            None => return Ok(sheet),
            Some(_) if is_narrow => {}
            Some(cover) => {
                let (cover, table) = (&cover.name, &sheet.name);
                return Err(Failure::new(format!(
                    "the sheet {cover:?} has only some lines of text, and {table:?} has a table"
                ))
                .with_help(format!("choose one, as with {{sheet: {table:?}}}")));
            }
        }
    }
    cover
        .or(sheets.first())
        .ok_or_else(|| invalid("it has no sheet"))
}

/// By its name, or by its position from 1.
fn find<'a>(sheets: &'a [Sheet], wanted: &Value) -> Result<&'a Sheet, Failure> {
    let found = match wanted {
        Value::Int(_) => (wanted.as_count()?.checked_sub(1)).and_then(|index| sheets.get(index)),
        name => {
            let name = name.to_text()?;
            sheets.iter().find(|sheet| sheet.name.as_bytes() == &*name)
        }
    };
    found.ok_or_else(|| {
        let names = sheets
            .iter()
            .map(|sheet| show::quoted(sheet.name.as_bytes()));
        Failure::new(format!("there is no sheet {wanted:?}")).with_help(format!(
            "the sheets are {}",
            Vec::from_iter(names).join(", ")
        ))
    })
}

enum Book {
    Xlsx(Box<Xlsx<Cursor<Text>>>),
    Ods(Box<Ods<Cursor<Text>>>),
}

impl Book {
    fn open(archive: Archive) -> Result<Self, Failure> {
        Ok(match archive.is_ods {
            true => Self::Ods(Ods::new(archive.bytes).map_err(invalid)?.into()),
            false => Self::Xlsx(Xlsx::new(archive.bytes).map_err(invalid)?.into()),
        })
    }

    /// Those with cells, rather than a chart or a macro.
    fn sheets(&self) -> Vec<Sheet> {
        let all = match self {
            Self::Xlsx(book) => book.sheets_metadata(),
            Self::Ods(book) => book.sheets_metadata(),
        };
        let has_cells = |sheet: &&Sheet| sheet.typ == SheetType::WorkSheet;
        all.iter().filter(has_cells).cloned().collect()
    }

    /// The first that are filled.
    fn cells(&mut self, sheet: &str, most: usize) -> Result<Vec<Placed>, Failure> {
        match self {
            Self::Xlsx(book) => {
                let mut reader = book.worksheet_cells_reader(sheet).map_err(invalid)?;
                let mut shared = SharedTexts::default();
                let next = || next_cell(&mut reader, &mut shared).transpose();
                std::iter::from_fn(next).take(most).collect()
            }
            Self::Ods(book) => {
                let range = book.worksheet_range(sheet).map_err(invalid)?;
                let (top, left) = range.start().unwrap_or_default();
                let placed = |(row, column, data)| {
                    (
                        top as usize + row,
                        left as usize + column,
                        cell::value(data),
                    )
                };
                let is_filled = |(.., value): &Placed| !matches!(value, Value::Null);
                Ok(range
                    .used_cells()
                    .map(placed)
                    .filter(is_filled)
                    .take(most)
                    .collect())
            }
        }
    }

    /// As a stream, where the format allows.
    fn into_cells(mut self, sheet: &str) -> Result<Cells, Failure> {
        let Self::Xlsx(book) = self else {
            return Ok(Box::new(self.cells(sheet, usize::MAX)?.into_iter().map(Ok)));
        };
        let open = OpenSheet::try_new(MutBorrow::new(*book), |book| {
            book.borrow_mut().worksheet_cells_reader(sheet)
        });
        let (mut open, mut shared) = (open.map_err(invalid)?, SharedTexts::default());
        let next =
            move || open.with_dependent_mut(|_, reader| next_cell(reader, &mut shared).transpose());
        Ok(Box::new(std::iter::from_fn(next).fuse()))
    }
}

/// The next one that is filled.
fn next_cell(reader: &mut CellReader, shared: &mut SharedTexts) -> Result<Option<Placed>, Failure> {
    while let Some(found) = reader.next_cell_with_formula_metadata().map_err(invalid)? {
        meter::tick()?;
        let (row, column) = (found.pos.0 as usize, found.pos.1 as usize);
        if column >= MOST_COLUMNS {
            return Err(invalid(format!("row {} has too many cells", row + 1)));
        }
        let value = match (found.value, found.formula) {
            (DataRef::SharedString(text), _) if text.len() > MOST_COPIED_BYTES => {
                let place = shared.entry(text.as_ptr().addr());
                place.or_insert_with(|| text.into()).clone()
            }
            (DataRef::Empty, Some(_)) => {
                let name = cell_name(row, column);
                let failure =
                    Failure::new(format!("the formula in {name} was saved without a value"));
                Value::Failed(
                    failure.with_help("open the file in a spreadsheet, and save it there"),
                )
            }
            (data, _) => cell::value(&data.into()),
        };
        if !matches!(value, Value::Null) {
            return Ok(Some((row, column, value)));
        }
    }
    Ok(None)
}
