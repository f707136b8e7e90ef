//! The chain of blocks that holds a channel's items.

use std::collections::HashSet;

use super::header::{Header, Kind, Slot};
use crate::field::Fields;
use crate::input::Input;
use crate::{Error, Result, limits};

const HEAD_BYTES: usize = 20;
const NEXT_AT: usize = 4;
const FIRST_TICK_AT: usize = 8;
const ITEMS_AT: usize = 18;

pub(super) struct Block {
    /// Of its first item.
    pub first_byte: u64,
    pub first_tick: i64,
    /// Those that the file holds whole. There is at least one.
    pub items: usize,
}

/// A walk along each channel's chain in turn.
pub(super) struct Walk<'a> {
    input: &'a Input,
    header: &'a Header,
    /// No block belongs to a chain twice, or to two chains.
    visited: HashSet<u64>,
    /// Blocks do not overlap, so together they are no larger than the file.
    item_bytes: u64,
    pub is_cut_short: bool,
}

impl<'a> Walk<'a> {
    pub(super) fn new(input: &'a Input, header: &'a Header) -> Self {
        Self {
            input,
            header,
            visited: HashSet::new(),
            item_bytes: 0,
            is_cut_short: false,
        }
    }

    pub(super) fn blocks(&mut self, slot: &Slot) -> Result<Vec<Block>> {
        let mut blocks = Vec::new();
        if matches!(slot.kind, Kind::Shapes) {
            return Ok(blocks);
        }
        let mut pointer = slot.first_block;
        // The last block points to −1.
        while let Ok(place) = u64::try_from(pointer) {
            let at = place * self.header.pointer_bytes;
            let Some(head) = Fields::if_whole(self.input, at, HEAD_BYTES, self.header.order)?
            else {
                self.is_cut_short = true;
                break;
            };
            let block = self.block(at, &head, slot.item_bytes())?;
            if block.items > 0 {
                blocks.push(block);
            }
            pointer = head.i32(NEXT_AT);
        }
        Ok(blocks)
    }

    fn block(&mut self, at: u64, head: &Fields, item_bytes: usize) -> Result<Block> {
        let first_byte = at + HEAD_BYTES as u64;
        let claimed = usize::from(head.u16(ITEMS_AT));
        let items = claimed.min((self.input.len - first_byte) as usize / item_bytes);
        self.is_cut_short |= items < claimed;
        self.item_bytes += (items * item_bytes) as u64;
        if !self.visited.insert(at) || self.item_bytes > self.input.len {
            let cause = "its chain of blocks runs in a loop, or over itself";
            return Err(Error::damaged(cause).at("byte", at));
        }
        limits::within("blocks", self.visited.len(), limits::PIECES)?;
        Ok(Block {
            first_byte,
            first_tick: head.i32(FIRST_TICK_AT).into(),
            items,
        })
    }
}
