//! The parts of a workbook that list its sheets and its styles.

pub(super) const DECLARATION: &str = r#"<?xml version="1.0" encoding="UTF-8" standalone="yes"?>"#;
pub(super) const SPREADSHEET: &str = "http://schemas.openxmlformats.org/spreadsheetml/2006/main";
const PACKAGE: &str = "http://schemas.openxmlformats.org/package/2006";
const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
const CONTENT: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml";

/// The place of the bold style in [`STYLES`].
pub(super) const BOLD_STYLE: usize = 1;
/// A plain and a bold style. Excel expects the two fills and the border, though no cell shows them.
const STYLES: &str = concat!(
    r#"<fonts count="2">"#,
    r#"<font><sz val="11"/><name val="Calibri"/></font>"#,
    r#"<font><b/><sz val="11"/><name val="Calibri"/></font>"#,
    r#"</fonts><fills count="2">"#,
    r#"<fill><patternFill patternType="none"/></fill>"#,
    r#"<fill><patternFill patternType="gray125"/></fill>"#,
    r#"</fills><borders count="1">"#,
    r#"<border><left/><right/><top/><bottom/><diagonal/></border>"#,
    r#"</borders><cellStyleXfs count="1">"#,
    r#"<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>"#,
    r#"</cellStyleXfs><cellXfs count="2">"#,
    r#"<xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>"#,
    r#"<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>"#,
    r#"</cellXfs><cellStyles count="1">"#,
    r#"<cellStyle name="Normal" xfId="0" builtinId="0"/>"#,
    r#"</cellStyles>"#,
);

const WORKBOOK_PATH: &str = "xl/workbook.xml";
const STYLES_PATH: &str = "xl/styles.xml";

/// A file in the archive.
pub(super) struct Part {
    pub path: &'static str,
    pub xml: String,
}

/// Sheets count from 1.
pub(super) fn sheet_path(number: usize) -> String {
    format!("xl/worksheets/sheet{number}.xml")
}

/// Every part but the sheets themselves.
pub(super) fn parts(sheet_names: &[String]) -> [Part; 5] {
    let part = |path, root: String| Part {
        path,
        xml: format!("{DECLARATION}{root}"),
    };
    let to_workbook = relation("rId1", "officeDocument", WORKBOOK_PATH);
    let styles = format!(r#"<styleSheet xmlns="{SPREADSHEET}">{STYLES}</styleSheet>"#);
    [
        part("[Content_Types].xml", content_types(sheet_names.len())),
        part("_rels/.rels", relations(&to_workbook)),
        part(WORKBOOK_PATH, workbook(sheet_names)),
        part(
            "xl/_rels/workbook.xml.rels",
            workbook_relations(sheet_names.len()),
        ),
        part(STYLES_PATH, styles),
    ]
}

fn content_types(sheets: usize) -> String {
    let typed = |path: &str, kind: &str| {
        format!(r#"<Override PartName="/{path}" ContentType="{CONTENT}.{kind}+xml"/>"#)
    };
    let mut xml = format!(r#"<Types xmlns="{PACKAGE}/content-types">"#);
    xml += r#"<Default Extension="rels" "#;
    xml += r#"ContentType="application/vnd.openxmlformats-package.relationships+xml"/>"#;
    xml += r#"<Default Extension="xml" ContentType="application/xml"/>"#;
    xml += &typed(WORKBOOK_PATH, "sheet.main");
    xml += &typed(STYLES_PATH, "styles");
    for number in 1..=sheets {
        xml += &typed(&sheet_path(number), "worksheet");
    }
    xml + "</Types>"
}

fn workbook(sheet_names: &[String]) -> String {
    let mut xml = format!(r#"<workbook xmlns="{SPREADSHEET}" xmlns:r="{RELATIONS}">"#);
    xml += "<bookViews><workbookView/></bookViews><sheets>";
    for (number, name) in (1_usize..).zip(sheet_names) {
        xml += &format!(r#"<sheet name="{name}" sheetId="{number}" r:id="rId{number}"/>"#);
    }
    xml + "</sheets></workbook>"
}

/// The workbook gives its parts' paths from its own folder.
fn workbook_relations(sheets: usize) -> String {
    let mut xml = String::new();
    for number in 1..=sheets {
        let path = sheet_path(number);
        xml += &relation(
            &format!("rId{number}"),
            "worksheet",
            path.trim_start_matches("xl/"),
        );
    }
    let id = format!("rId{}", sheets + 1);
    xml += &relation(&id, "styles", STYLES_PATH.trim_start_matches("xl/"));
    relations(&xml)
}

fn relation(id: &str, kind: &str, target: &str) -> String {
    format!(r#"<Relationship Id="{id}" Type="{RELATIONS}/{kind}" Target="{target}"/>"#)
}

fn relations(list: &str) -> String {
    format!(r#"<Relationships xmlns="{PACKAGE}/relationships">{list}</Relationships>"#)
}
